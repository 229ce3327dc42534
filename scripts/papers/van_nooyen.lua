-- Van Nooyen, "A Petrov-Galerkin mixed finite element method with exponential fitting", section 9:
-- both tables, as log2 of the root mean square errors, beside the printed values.
local lam = require("lamina")

-- For each n: the errors of u and of the flux along x under rule 1, and then under rule 3.
local printed = {
  [4] = { -1.5, -1.3, -3.0, -3.1 },
  [8] = { -1.9, -1.9, -3.9, -4.5 },
  [16] = { -2.6, -2.6, -6.0, -6.7 },
  [32] = { -3.8, -3.7, -8.5, -10.0 },
  [64] = { -5.4, -5.4, -10.9, -13.7 },
}

---@param p { rule: 1|3, n: integer }
---@return table<string, number>
local function run(p)
  local problem, _, grid = lam.problems.van_nooyen()
  local u = lam.solve(problem, (grid(p.n)), { rule = p.rule })
  local paper_u, paper_flux = table.unpack(printed[p.n], p.rule, p.rule + 1)
  return {
    -- The paper heads this column with the cells' means, but its numbers are those of the centres.
    paper_u = paper_u,
    log2_u = math.log(u:error("centre-rms"), 2),
    paper_flux = paper_flux,
    log2_flux = math.log(u:error("flux-rms", { axis = 1 }), 2),
    log2_means = math.log(u:error("mean-rms"), 2),
  }
end

return lam.study({
  parameters = { rule = { 1, 3 }, n = { 4, 8, 16, 32, 64 } },
  run = run,
  columns = { "rule", "n", "paper_u", "log2_u", "paper_flux", "log2_flux", "log2_means" },
  tables = {
    {
      name = "tables",
      by = "rule",
      formats = { paper_u = "%.1f", log2_u = "%.3f", paper_flux = "%.1f", log2_flux = "%.3f", log2_means = "%.3f" },
    },
  },
})
