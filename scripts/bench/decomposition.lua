-- The steps of a decomposed solve as the subdomains multiply, without and with the coarse space.
--   lamina scripts/bench/decomposition.lua [n]
local lam = require("lamina")

local n, x, y = math.tointeger(arg[1] or 64), lam.x, lam.y
local smooth = lam.sin(2 * x + 1) * lam.exp(y)

---@param name string in the catalogue
---@param eps number
---@return lamina.Problem problem, lamina.Mesh mesh, lamina.SolveOptions options
local function example(name, eps)
  local problem, _, grid = lam.problems[name](eps)
  return problem, grid(n)
end

print("| problem | 2 x 2 | 4 x 4 | 8 x 8 | 16 x 16 |\n|---|---|---|---|---|")
for _, case in ipairs({
  { "Poisson", lam.problem({ eps = 1, exact = smooth }), lam.mesh.square(n), {} },
  { "outflow layers, eps = 1e-6", example("hangleiter_lube1", 1e-6) },
  { "reaction layers, eps = 1e-6", example("hangleiter_lube2", 1e-6) },
  { "parabolic layer, eps = 1e-6", example("hangleiter_lube3", 1e-6) },
  {
    "rotating flow, eps = 1e-4",
    lam.problem({ eps = 1e-4, b = { 0.5 - y, x - 0.5 }, c = 1, exact = smooth }),
    lam.mesh.square(n),
    {},
  },
}) do
  local name, problem, mesh, options = table.unpack(case)
  local cells = {}
  for i, k in ipairs({ 2, 4, 8, 16 }) do
    local steps = {}
    for j, coarse in ipairs({ false, true }) do
      options.decompose = { parts = { k, k }, coarse = coarse }
      steps[j] = lam.solve(problem, mesh, options).stats.steps
    end
    cells[i] = table.concat(steps, ", ")
  end
  print(("| %s | %s |"):format(name, table.concat(cells, " | ")))
end
