-- A limiter written in Lua, beside the built-in ones, on a step that the flow carries across a square.
--   lamina scripts/examples/limiter.lua [n]
local lam = require("lamina")

local n = math.tointeger(arg[1] or 32)
local problem = lam.problems.skew(1e-8)
local mesh = lam.mesh.square(n)

---Limits by smoothness. At each free node, |sum of (u_j - u_i)| / sum of |u_j - u_i| is 1 at an extremum
---and 0 where u is linear on a symmetric patch. An extremum so gets the full artificial diffusion,
---which is what the maximum principle needs; a higher power adds less elsewhere.
---@param power number
---@return lamina.Limiter
local function by_smoothness(power)
  return function(edges, u)
    local sum, size = {}, {}
    for node = 1, #u do
      sum[node], size[node] = 0, 0
    end
    for e = 1, edges.count do
      local i, j = edges.i[e], edges.j[e]
      local rise = u[j] - u[i]
      sum[i], size[i] = sum[i] + rise, size[i] + math.abs(rise)
      sum[j], size[j] = sum[j] - rise, size[j] + math.abs(rise)
    end
    local roughness, alpha = {}, {}
    for node = 1, #u do
      local flat = edges.fixed[node] or size[node] == 0
      roughness[node] = flat and 0 or (math.abs(sum[node]) / size[node]) ^ power
    end
    for e = 1, edges.count do
      alpha[e] = 1 - math.max(roughness[edges.i[e]], roughness[edges.j[e]])
    end
    return alpha
  end
end

---The distance along y = 1/4 in which the solution rises from 0.1 to 0.9.
---@param u lamina.Solution
---@return number
local function layer_width(u)
  local count = 0
  for k = 0, 749 do
    local value = u(k / 1000, 0.25)
    if value > 0.1 and value < 0.9 then count = count + 1 end
  end
  return count / 1000
end

print(("%-16s %11s %11s %12s %6s"):format("method", "undershoot", "overshoot", "layer width", "steps"))
for _, row in ipairs({
  { "supg", { method = "supg" } },
  { "kuzmin", { method = "kuzmin" } },
  { "bjk", { method = "bjk" } },
  { "smuas", { method = "smuas" } },
  { "Lua, power 2", { limiter = by_smoothness(2) } },
  { "Lua, power 4", { limiter = by_smoothness(4) } },
}) do
  local u = lam.solve(problem, mesh, row[2])
  print(("%-16s %11.1e %11.1e %12.3f %6d"):format(row[1], 0 - u:min(), u:max() - 1, layer_width(u), u.stats.steps))
end
