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

return lam.study({ cases = cases, run = run, rates = { energy = "dofs" } })
