-- A convergence study: SUPG and Galerkin on Shishkin meshes, for an outflow layer at x = 1.
-- Run it with `lamina study study.lua`, and later check it with `lamina study study.lua --check`.
local lam = require("lamina")
local x, y, exp = lam.x, lam.y, lam.exp

local function run(p)
  local layer = (exp((x - 1) / p.eps) - exp(-1 / p.eps)) / (1 - exp(-1 / p.eps))
  local problem = lam.problem({ eps = p.eps, b = { 1, 0 }, c = 1, exact = y * (1 - y) * (x - layer) })
  local xs = lam.axis.shishkin({ n = p.n, layer = "high", width = p.eps })
  local u = lam.solve(problem, lam.mesh.tensor({ xs, lam.axis.uniform({ n = p.n }) }), { method = p.method })
  return { dofs = u.dofs, energy = u:error("energy"), l2 = u:error("l2") }
end

return lam.study({
  parameters = { eps = { 1e-2, 1e-6 }, method = { "galerkin", "supg" }, n = { 8, 16, 32, 64 } },
  run = run,
  rates = { energy = "n", l2 = "n" },
  tables = {
    {
      name = "errors",
      by = "eps",
      down = { "n", "dofs" },
      across = "method",
      columns = { "energy", "energy_rate", "l2", "l2_rate" },
    },
  },
})
