-- Times the steps of an adaptive loop beside the solve, on about 10^6 cells, with 1 and 2 threads.
--   lamina scripts/bench/adaptive.lua [dim] [runs] [nosolve]
-- Every run starts from a mesh that has only been assembled on, as a loop's meshes have. "nosolve"
-- interpolates the solution instead, and leaves out the ratios to the solve.
local lam = require("lamina")

local dim, runs, solves = math.tointeger(arg[1] or 2), math.tointeger(arg[2] or 3), arg[3] ~= "nosolve"
local x, y, z, exp = lam.x, lam.y, lam.z, lam.exp
local eps, n = 1e-6, dim == 2 and 708 or 55
local exact = (1 - exp(-x / eps)) * (1 - x) * (1 - exp(-y / eps)) * (1 - y) * (dim == 3 and 1 + z or 1)
local problem = lam.problem({ eps = eps, b = { -1, -1, dim == 3 and 0 or nil }, c = 1, exact = exact })

local function new_mesh()
  local axis = lam.axis.shishkin({ n = n, layer = "low", width = eps })
  return lam.mesh.tensor({ axis, axis, dim == 3 and lam.axis.uniform({ n = n }) or nil })
end

local function timed(f, ...)
  collectgarbage()
  local start = lam.clock()
  local result = f(...)
  return lam.clock() - start, result
end

local function median(list)
  table.sort(list)
  return list[(#list + 1) // 2]
end

lam.threads(2)
local mesh = new_mesh()
local values, solve_time = lam.array(mesh.node_count), nil
if solves then
  local u
  solve_time, u = timed(lam.solve, problem, mesh)
  values = u.values
  print(("%d cells; the solve takes %.3f s on 2 threads"):format(mesh.cell_count, solve_time))
else
  for i = 1, mesh.node_count do
    values[i] = exact(mesh:node(i))
  end
end
local eta = lam.estimate.residual(lam.solution(problem, mesh, values))
local tenth = lam.mark.fraction(eta, 0.1)

local function estimator(name, options)
  return function(u) return lam.estimate[name](u, options).total end
end

local function refinement(cells, options)
  return function(u) return u.mesh:refine(cells, options) end
end

local steps = {
  { "residual estimator", estimator("residual") },
  { "the same, quadrature = 5", estimator("residual", { quadrature = 5 }) },
  { "mark maximum", function() return #lam.mark.maximum(eta, 0.5, { at_least = 0.1 }) end },
  { "mark bulk", function() return #lam.mark.bulk(eta, 0.5) end },
  { "refine a tenth, bisection", refinement(tenth, { rule = "bisection" }) },
  { "refine all", refinement() },
}
if dim == 2 then table.insert(steps, 5, { "refine a tenth, red-green", refinement(tenth) }) end

local plain = lam.problem({ eps = 1 })
print(("%-28s %9s %9s %9s %9s  %s"):format("step", "1 thread", "2 threads", "speed-up", "of solve", "result"))
for _, step in ipairs(steps) do
  local seconds, answer = { {}, {} }, nil
  for run = 1, runs do
    for threads = 1, 2 do
      lam.threads(threads)
      local u = lam.solution(problem, new_mesh(), values)
      lam.assemble.stabilized(plain, u.mesh, { method = "galerkin" })
      local result
      seconds[threads][run], result = timed(step[2], u)
      if type(result) ~= "number" then
        if not answer then assert(math.abs(result:measure() - 1) < 1e-12, "the measure has changed") end
        result = result.cell_count
      end
      assert(result == (answer or result), "the result differs between runs")
      answer = result
    end
  end
  local one, two = median(seconds[1]), median(seconds[2])
  local share = solve_time and ("%.3f"):format(two / solve_time) or "-"
  print(("%-28s %9.4f %9.4f %9.2f %9s  %.8g"):format(step[1], one, two, one / two, share, answer))
end
print("Targets: each step at most 0.333 of the solve; estimators 1.7 times faster on 2 threads.")
