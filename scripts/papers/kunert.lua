-- Kunert, "A posteriori error estimation for convection dominated problems on anisotropic meshes":
-- examples 1 to 3 for the four eps, and example 2 with each delta of section 6.4 and with none.
local lam = require("lamina")

local series = {
  { 1, "none" },
  { 2, "coth" },
  { 3, "hangleiter-lube" },
  { 2, "hangleiter-lube" },
  { 2, "kay-silvester" },
  { 2, "linss-stynes" },
  { 2, "none" },
}

local cases = {}
for _, row in ipairs(series) do
  for _, eps in ipairs({ 1e-1, 1e-2, 1e-3, 1e-6 }) do
    for _, n in ipairs({ 8, 16, 32, 64, 128 }) do
      cases[#cases + 1] = { example = row[1], delta = row[2], eps = eps, n = n }
    end
  end
end

---@param p { example: integer, delta: string, eps: number, n: integer }
---@return table<string, number>
local function run(p)
  local problem, _, grid = lam.problems["kunert" .. p.example](p.eps)
  local options = p.delta == "none" and { method = "galerkin" } or { method = "supg", delta = p.delta }
  local u = lam.solve(problem, (grid(p.n)), options)
  local energy, eta, bounds = u:error("energy"), lam.estimate.anisotropic(u), lam.estimate.bounds(u)
  return {
    dofs = u.dofs,
    energy = energy,
    nodal = u:error("nodal"),
    eta_r = eta.total,
    eta_r_ratio = eta.total / energy,
    eta_d_ratio = lam.estimate.local_problem(u).total / energy,
    zeta = eta.oscillation,
    matching = lam.estimate.matching(u),
    q_up = bounds.upper,
    q_low = bounds.lower,
  }
end

---@param example integer
---@param delta string
---@return fun(row: table): boolean
local function only(example, delta)
  return function(row) return row.example == example and row.delta == delta end
end

-- The paper's figures 4 to 9, 11 and 12.
local charts = {}
for _, row in ipairs({ series[1], series[2], series[3], series[7] }) do
  local name = ("example%d%s"):format(row[1], row == series[7] and "-unstabilized" or "")
  local where = only(table.unpack(row))
  charts[#charts + 1] =
    { name = name .. "-error", where = where, x = "dofs", y = { "energy", "eta_r" }, by = "eps" }
  charts[#charts + 1] =
    { name = name .. "-bounds", where = where, x = "dofs", y = { "q_up", "q_low" }, by = "eps", slopes = {} }
end

return lam.study({
  cases = cases,
  run = run,
  rates = { energy = { against = "dofs", by = { "example", "delta", "eps" } } },
  columns = { "example", "delta", "eps", "n", "dofs", "energy", "nodal", "eta_r", "zeta" },
  quick = function(p) return p.n == 16 end,
  tolerance = 1e-4, -- above that of the adaptive quadrature
  tables = { { name = "results", by = { "example", "delta" } } },
  charts = charts,
})
