-- Times Kunert's estimators beside the solve, on his example 2 with about 10^6 triangles.
-- Usage: lamina scripts/bench/anisotropic.lua [n]
local lam = require("lamina")

local n = tonumber(arg[1]) or 708
local problem, _, grid = lam.problems.kunert2(1e-6)

---@param f fun(): any
---@return number seconds the median of three calls
---@return any result
local function time(f)
  local seconds, result = {}, nil
  for i = 1, 3 do
    collectgarbage()
    local start = lam.clock()
    result = f()
    seconds[i] = lam.clock() - start
  end
  table.sort(seconds)
  return seconds[2], result
end

local mesh, options = grid(n)
local solve, u = time(function() return lam.solve(problem, mesh, options) end)
local energy = u:error("energy")
print(("%d triangles on %d threads: the solve takes %.3f s"):format(mesh.cell_count, lam.threads(), solve))

-- Each has the range in which its value lies on all of the paper's finer meshes.
local estimate = lam.estimate
local jobs = {
  { "eta_R / error", 4.5, 6, function(o) return estimate.anisotropic(u, o).total / energy end },
  { "eta_D / error", 1.1, 1.5, function(o) return estimate.local_problem(u, o).total / energy end },
  { "m_1", 1.4, 3, function(o) return estimate.matching(u, o) end },
  { "q_low", 2, 6, function(o) return estimate.bounds(u, o).lower end },
}
print("quantity       value  quadrature  seconds  of the solve (target for estimators: 0.33)")
for _, job in ipairs(jobs) do
  local name, least, most, run = table.unpack(job)
  for _, quadrature in ipairs({ "adaptive", 5 }) do
    local seconds, value = time(function() return run({ quadrature = quadrature }) end)
    assert(value > least and value < most, ("%s is %g"):format(name, value))
    print(("%-14s %.3f  %-10s  %.3f    %.2f"):format(name, value, quadrature, seconds, seconds / solve))
  end
end
