-- Hangleiter and Lube, "Boundary layer-adapted grids and domain decomposition in stabilized Galerkin
-- methods": examples 5.1 to 5.3, and Table 1, which is example 5.2 at n = 64 and n = 42. Each case is
-- solved whole, and by the paper's iteration on its subdomains.
local lam = require("lamina")

---@alias Case { example: string, mesh: string, delta: string, eps: number, n: integer }

local cases = {}

---@param example string
---@param mesh "shishkin"|"shishkin-stated"|"gartland"
---@param delta "0"|"eps h^2"|"h" inside the layers, where h = 2/n
---@param eps number
---@param sizes? integer[]
local function add(example, mesh, delta, eps, sizes)
  for _, n in ipairs(sizes or { 16, 32, 64, 128 }) do
    cases[#cases + 1] = { example = example, mesh = mesh, delta = delta, eps = eps, n = n }
  end
end

for _, delta in ipairs({ "0", "eps h^2", "h" }) do
  add("5.1", "shishkin", delta, 1e-3)
end
for _, eps in ipairs({ 1e-2, 1e-6, 1e-10 }) do
  add("5.2", "shishkin", "0", eps)
  add("5.2", "shishkin-stated", "0", eps, { 64 })
  add("5.2", "gartland", "0", eps, { 42 })
end
for _, delta in ipairs({ "0", "eps h^2", "h" }) do
  add("5.3", "shishkin", delta, 1e-6)
end

---The paper gives only the size of its Gartland mesh: this is the finest with at most n cells.
---@param width number
---@param n integer
---@return number[]
local function gartland(width, n)
  for k = 10 * n, 10, -1 do
    local axis = lam.axis.gartland({ h = 10 / k, layer = "low", width = width })
    if #axis <= n + 1 then return axis end
  end
  error("no Gartland axis has so few cells")
end

---The catalogue's grid for 5.2 has the transition that fits Table 1, not the one that is stated.
---@param p Case
---@return lamina.Problem problem, lamina.Mesh mesh, lamina.SolveOptions options
local function set_up(p)
  local problem, _, grid = lam.problems["hangleiter_lube" .. p.example:sub(-1)](p.eps)
  local mesh, options = grid(p.n)
  local width = p.example == "5.1" and p.eps or math.sqrt(p.eps)
  local tau = -2 * width * math.log(p.eps)
  if p.mesh ~= "shishkin" then
    local axis = p.mesh == "gartland" and gartland(width, p.n)
      or lam.axis.shishkin({ n = p.n, layer = "low", tau = tau })
    mesh = lam.mesh.tensor({ axis, axis })
  end
  if p.example ~= "5.2" then
    local h = 2 / p.n
    local inside = ({ ["0"] = 0, ["eps h^2"] = p.eps * h ^ 2, h = h })[p.delta]
    function options.delta(cell)
      if cell.y < tau or p.example == "5.1" and cell.x < tau then return inside end
      return cell.h_min / (3 * cell.speed) * math.min(1, cell.peclet)
    end
  end
  return problem, mesh, options
end

---@param p Case
---@return table<string, number>
local function run(p)
  local problem, mesh, options = set_up(p)
  local u = lam.solve(problem, mesh, options)
  -- Table 1 fits the 7-point rule, with the maximum taken over its points and the nodes.
  local rule = { quadrature = p.example == "5.2" and 5 or "adaptive" }
  local row = { dofs = u.dofs }
  for _, kind in ipairs({ "energy", "l2", "max" }) do
    row[kind] = u:error(kind, rule)
  end
  -- The paper does not say which lambda it took.
  options.decompose = { parts = "layers", lambda = 100, accelerate = false }
  local decomposed = lam.solve(problem, mesh, options)
  row.energy_dd, row.l2_dd = decomposed:error("energy", rule), decomposed:error("l2", rule)
  row.sweeps = decomposed.stats.steps
  options.decompose = { parts = "layers" }
  row.gmres_steps = lam.solve(problem, mesh, options).stats.steps
  return row
end

---The paper's figures 3 to 5.
---@param example string
---@param by string
---@return table
local function chart(example, by)
  local function where(row) return row.example == example and row.mesh == "shishkin" end
  return { name = "example" .. example, where = where, x = "n", y = { "energy", "l2" }, by = by }
end

return lam.study({
  cases = cases,
  run = run,
  rates = { energy = "n", l2 = "n" },
  columns = { "example", "mesh", "delta", "eps", "n", "dofs", "energy", "l2", "max" },
  quick = function(p) return p.n <= 32 or p.example == "5.2" and p.n <= 64 end,
  tolerance = {
    default = 1e-4, -- above that of the adaptive quadrature
    sweeps = { absolute = 2 },
    gmres_steps = { absolute = 2 },
  },
  tables = {
    {
      name = "results",
      by = "example",
      columns = { "example", "mesh", "delta", "eps", "n", "dofs", "energy", "energy_rate", "l2", "l2_rate", "max" },
    },
    {
      name = "decomposed",
      by = "example",
      where = function(row) return row.mesh == "shishkin" end,
      columns = { "example", "delta", "eps", "n", "energy", "energy_dd", "l2", "l2_dd", "sweeps", "gmres_steps" },
    },
    {
      name = "table1",
      where = function(row) return row.example == "5.2" and (row.n == 64 or row.n == 42) end,
      columns = { "eps", "mesh", "dofs", "energy", "l2", "max" },
    },
  },
  charts = { chart("5.1", "delta"), chart("5.2", "eps"), chart("5.3", "delta") },
})
