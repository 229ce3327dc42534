-- Times the default nonlinear solver with warm starts against the paper's cold fixed point iteration,
-- on Jha's adaptive example.
--   lamina scripts/bench/algebraic.lua [max_dofs] [runs] [smuas|bjk|tight]
-- Both solve on the same grids to the same tolerance. "solves" is the time in the nonlinear solver;
-- "whole" adds what both share: assembly, estimator, marking and refinement.
local lam = require("lamina")

local max_dofs, runs, only = tonumber(arg[1]) or 1e5, math.tointeger(arg[2] or 3), arg[3]
local problem = lam.problems.jha(1e-3)

local workloads = {
  { name = "smuas", method = "smuas", tolerance = 1e-8, target = 1.5 },
  { name = "bjk", method = "bjk", tolerance = 1e-8, target = 2 },
  { name = "tight", method = "bjk", tolerance = 1e-12, target = 4 },
}

---@param list number[]
---@return number
local function median(list)
  table.sort(list)
  return list[(#list + 1) // 2]
end

---One adaptive run that solves each grid both ways.
---@param workload { method: lamina.Method, tolerance: number }
---@return table<string, table<string, number>> sums by solver
local function run(workload)
  local sums = {}
  local mesh, guess = lam.mesh.square(4), nil
  repeat
    local options = { method = workload.method, tolerance = workload.tolerance * math.sqrt(mesh.node_count) }
    local solutions = {}
    for _, nonlinear in ipairs({ "fixed-point", "auto" }) do
      options.nonlinear, options.guess = nonlinear, nonlinear == "auto" and guess or nil
      solutions[nonlinear] = lam.solve(problem, mesh, options)
    end
    local u, start = solutions.auto, lam.clock()
    local gap = (u.values - solutions["fixed-point"].values):norm() / u.values:norm()
    assert(gap < 1e5 * workload.tolerance, "the two solvers disagree")
    local eta = lam.estimate.residual(u, { kappa = "computed" })
    if u.dofs < max_dofs then
      mesh = mesh:refine(u.dofs > 81 and lam.mark.maximum(eta, 0.5, { at_least = 0.1 }) or nil)
    end
    local shared = lam.clock() - start + solutions["fixed-point"].stats.seconds.assemble
    for name, solution in pairs(solutions) do
      local stats, sum = solution.stats, sums[name] or { steps = 0, factorizations = 0, solves = 0, whole = 0 }
      sum.steps, sum.factorizations = sum.steps + stats.steps, sum.factorizations + stats.factorizations
      sum.solves, sum.whole = sum.solves + stats.seconds.solve, sum.whole + stats.seconds.solve + shared
      sums[name], sum.dofs = sum, u.dofs
    end
    guess = u
  until u.dofs >= max_dofs
  return sums
end

local head = "%-6s %9s %7s  %-12s %6s %14s %9s %9s"
print(head:format("method", "tolerance", "dofs", "solver", "steps", "factorisations", "solves/s", "whole/s"))
for _, workload in ipairs(workloads) do
  if not only or only == workload.name then
    local results, seconds = {}, {}
    for k = 1, runs do
      results[k] = run(workload)
    end
    for _, name in ipairs({ "fixed-point", "auto" }) do
      local solves, whole, sum = {}, {}, results[1][name]
      for k, result in ipairs(results) do
        solves[k], whole[k] = result[name].solves, result[name].whole
      end
      seconds[name] = { median(solves), median(whole) }
      local counts, times = "%-6s %9.0e %7d  %-12s %6d %14d", (" %9.3f %9.3f"):format(table.unpack(seconds[name]))
      print(counts:format(workload.method, workload.tolerance, sum.dofs, name, sum.steps, sum.factorizations) .. times)
    end
    local slow, fast = seconds["fixed-point"], seconds.auto
    local verdict = "  solves %.2f, whole %.2f times faster; target %g"
    print(verdict:format(slow[1] / fast[1], slow[2] / fast[2], workload.target))
  end
end
