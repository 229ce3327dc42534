-- Hemker's problem: a flow passes a hot cylinder, with eps = 1e-4. The layer mesh resolves the layer on
-- the circle. Two interior layers leave the circle along y = 1 and y = -1, and refinement resolves those.
local lam = require("lamina")
local domain = (arg[0]:match(".*/") or "") .. "../../meshes/hemker.geo"
local problem = lam.problem({
  eps = 1e-4,
  b = { 1, 0 },
  dirichlet = { inlet = 0, circle = 1 },
  neumann = { "walls", "outlet" },
})

-- The cells behind the circle that come near |y| = 1 and are higher than `size`.
local function wake(mesh, size)
  local cells = {}
  for c = 1, mesh.cell_count do
    local low, high, right = math.huge, 0, -math.huge
    for _, node in ipairs({ mesh:cell(c) }) do
      local x, y = mesh:node(node)
      low, high, right = math.min(low, math.abs(y)), math.max(high, math.abs(y)), math.max(right, x)
    end
    if right > 0 and low < 1.1 and high > 0.9 and high - low > size then cells[#cells + 1] = c end
  end
  return cells
end

-- The y at which u falls to `value` on the line x = 4.
local function level(u, value)
  local low, high = 0, 3
  for _ = 1, 40 do
    local y = (low + high) / 2
    if u(4, y) > value then
      low = y
    else
      high = y
    end
  end
  return low
end

local h = 0.5
local mesh = lam.mesh.layered(problem, domain, { h = h })
local u
print("    dofs  width of the layer at x = 4 (Augustin et al.: 0.0723)")
for step = 1, 4 do
  mesh = mesh:refine(wake(mesh, h / 2 ^ step))
  u = lam.solve(problem, mesh, { degree = 2 })
  print(("%8d  %.5f"):format(u.dofs, level(u, 0.1) - level(u, 0.9)))
end
u:save("hemker.vtu")
