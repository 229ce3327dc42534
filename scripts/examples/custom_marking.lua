-- An adaptive loop written by hand, with a marking of its own that favours the cells near a probe.
--   lamina scripts/examples/custom_marking.lua [max_dofs]
local lam = require("lamina")

local max_dofs = tonumber(arg[1]) or 2e4
local x, y, exp = lam.x, lam.y, lam.exp
local eps, probe = 1e-2, { 0.99, 0.5 }
local exact = y * (1 - y) * (x - exp((x - 1) / eps))
local problem = lam.problem({ eps = eps, b = { 2, 1 }, c = 1, exact = exact })

---Each cell's estimate, damped with its distance from the probe.
---@param mesh lamina.Mesh
---@param eta lamina.Estimate
---@return lamina.Array
local function weighted(mesh, eta)
  local values = lam.array(mesh.cell_count)
  for c = 1, mesh.cell_count do
    local px, py = mesh:node((mesh:cell(c)))
    values[c] = eta.cells[c] / (0.1 + math.sqrt((px - probe[1]) ^ 2 + (py - probe[2]) ^ 2))
  end
  return values
end

print(("%8s %10s %12s %14s %10s"):format("dofs", "estimate", "energy error", "error at probe", "min angle"))
local mesh = lam.mesh.square(8)
repeat
  local u = lam.solve(problem, mesh)
  local eta = lam.estimate.residual(u)
  local miss = math.abs(u(probe[1], probe[2]) - exact(probe[1], probe[2]))
  local angle = mesh:quality().min_angle
  print(("%8d %10.3e %12.3e %14.3e %10.1f"):format(u.dofs, eta.total, u:error("energy"), miss, angle))
  mesh = mesh:refine(lam.mark.bulk(weighted(mesh, eta), 0.7), { rule = "bisection" })
until u.dofs >= max_dofs
