-- lam.solve: passes a problem to the method that its options name.
local check = require("lamina.internal.check")
local core = require("lamina.core")

---Each takes (problem, mesh, options) and checks its own options.
---@type { [1]: string, [2]: function }[]
local methods = {
  { "supg", core.solve_stabilized },
  { "galerkin", core.solve_stabilized },
  { "gls", core.solve_stabilized },
  { "douglas-wang", core.solve_stabilized },
  { "kuzmin", core.solve_algebraic },
  { "bjk", core.solve_algebraic },
  { "muas", core.solve_algebraic },
  { "smuas", core.solve_algebraic },
  { "mixed", core.solve_mixed },
}

local names, solvers = {}, {}
for i, row in ipairs(methods) do
  names[i], solvers[row[1]] = row[1], row[2]
end

---@alias lamina.Method "supg"|"galerkin"|"gls"|"douglas-wang"|"kuzmin"|"bjk"|"muas"|"smuas"|"mixed"

---@class lamina.SolveOptions
---@field method? lamina.Method default "supg", and "mixed" on boxes
---@field degree? 1|2|3 of the Lagrange elements; default 1
---@field delta? lamina.Delta the stabilization parameter; default "coth"
---@field quadrature? lamina.Quadrature
---@field guess? lamina.Solution where an iteration starts: a solution on this or a coarser mesh

---Solves a problem on a mesh.
---@param problem lamina.Problem
---@param mesh lamina.Mesh
---@param options? lamina.SolveOptions
---@return lamina.Solution
local function solve(problem, mesh, options)
  check.is("lam.solve", "the problem", problem, "problem")
  check.is("lam.solve", "the mesh", mesh, "mesh")
  local method = mesh.shape == "box" and "mixed" or "supg"
  if options ~= nil and check.is("lam.solve", "the options", options, "table").method ~= nil then
    method = check.choice("lam.solve", "method", options.method, names)
  elseif options ~= nil and options.limiter ~= nil then
    method = "smuas"
  end
  return solvers[method](problem, mesh, options)
end

return solve
