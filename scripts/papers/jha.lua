-- Jha, "Residual-Based a Posteriori Error Estimators for Algebraic Stabilizations": BJK and SMUAS on
-- adaptive grids to 10^5 dofs, by the paper's cold fixed point iteration and by the default solver.
local lam = require("lamina")

local FULL, SHORT, PICTURED = 100000, 1000, 25000

---Three uniform grids, and then maximum marking with red-green refinement.
---@param p { method: lamina.Method, nonlinear: string, max_dofs: integer }
---@param case table
---@return table<string, number>[]
local function run(p, case)
  local problem, mesh = lam.problems.jha(1e-3), lam.mesh.square(4)
  local rows, pictured, guess = {}, mesh, nil
  while true do
    local tolerance = 1e-8 * math.sqrt(mesh.node_count)
    local options = { method = p.method, nonlinear = p.nonlinear, tolerance = tolerance, guess = guess }
    local u = lam.solve(problem, mesh, options)
    local eta, energy = lam.estimate.residual(u, { kappa = "computed" }), u:error("energy")
    rows[#rows + 1] = {
      grid = #rows + 1,
      dofs = u.dofs,
      error = energy,
      error_sqrt_dofs = energy * math.sqrt(u.dofs),
      eta = eta.total,
      eta_3 = eta.parts.edge,
      steps = u.stats.steps,
      rejections = u.stats.rejections,
      factorizations = u.stats.factorizations,
    }
    if math.abs(u.dofs - PICTURED) < math.abs(pictured.node_count - PICTURED) then pictured = mesh end
    if u.dofs >= p.max_dofs or eta.total <= 1e-3 then break end
    mesh = mesh:refine(#rows >= 3 and lam.mark.maximum(eta, 0.5, { at_least = 0.1 }) or nil)
    guess = p.nonlinear == "auto" and u or nil
  end
  if p.max_dofs == FULL and p.nonlinear == "fixed-point" then
    local title = ("%s, %d dofs"):format(p.method:upper(), pictured.node_count)
    pictured:plot(case:path(("grid-%s.png"):format(p.method)), { title = title })
  end
  return rows
end

---@param row table
---@return boolean
local function full(row) return row.max_dofs == FULL end

---@param row table
---@return boolean
local function as_printed(row) return full(row) and row.nonlinear == "fixed-point" end

---Each run's counts, summed over its grids.
---@param rows table[]
---@return table[]
local function totals(rows)
  local sums = {}
  for _, row in ipairs(rows) do
    if row.grid == 1 then
      sums[#sums + 1] = { method = row.method, nonlinear = row.nonlinear, max_dofs = row.max_dofs }
    end
    local sum = sums[#sums]
    sum.grids = row.grid
    for _, key in ipairs({ "steps", "rejections", "factorizations" }) do
      sum[key] = (sum[key] or 0) + row[key]
    end
  end
  return sums
end

---The steps of the full runs, with a short label for each.
---@param rows table[]
---@return table[]
local function labelled(rows)
  local points = {}
  for _, row in ipairs(rows) do
    local label = row.nonlinear == "auto" and row.method .. ", auto" or row.method
    points[#points + 1] = full(row) and { run = label, dofs = row.dofs, steps = row.steps } or nil
  end
  return points
end

local counts = { "steps", "rejections", "factorizations" }
local results = { "grid", "dofs", "error", "error_sqrt_dofs", "eta", "eta_3", table.unpack(counts) }

return lam.study({
  parameters = { method = { "bjk", "smuas" }, nonlinear = { "fixed-point", "auto" }, max_dofs = { SHORT, FULL } },
  run = run,
  columns = { "method", "nonlinear", "max_dofs", table.unpack(results) },
  quick = function(p) return p.max_dofs == SHORT end,
  -- Another processor rounds differently, which moves the counts, and the solution within its tolerance.
  tolerance = { default = 1e-4, steps = 0.3, rejections = { absolute = 5 }, factorizations = { absolute = 3 } },
  tables = {
    { name = "results", where = full, by = { "method", "nonlinear" }, columns = results },
    {
      name = "totals",
      rows = totals,
      where = full,
      columns = { "method", "nonlinear", "grids", table.unpack(counts) },
    },
  },
  charts = { -- the paper's figure 1
    { name = "error", where = as_printed, x = "dofs", y = { "error", "eta" }, by = "method", slopes = { -0.5 } },
    { name = "steps", rows = labelled, x = "dofs", y = "steps", by = "run", slopes = {} },
    { name = "rejections", where = as_printed, x = "dofs", y = "rejections", by = "method", log = "x", slopes = {} },
  },
})
