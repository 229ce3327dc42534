-- The fewest unknowns of degree 3 that reach an energy error of 1e-4 on Kunert's example 2, and the
-- time that they take. Usage: lamina scripts/bench/accuracy.lua
local lam = require("lamina")

local TOLERANCE, DEGREE = 1e-4, 3

---@alias Family fun(width: number, k: integer): number[], string an axis that grows with k, and its name

---@type Family
local function gartland(width, k)
  local axis = lam.axis.gartland({ h = 10 / k, layer = "high", width = width, degree = DEGREE })
  return axis, ("Gartland, h = 1/%g"):format(k / 10)
end

---Bakhvalov's grading with k cells in the layer, and `coarse` equal cells for the rest.
---@param coarse integer
---@return Family
local function bakhvalov(coarse)
  return function(width, k)
    local points = lam.axis.bakhvalov({ n = 2 * k, layer = "high", width = width, degree = DEGREE })
    local axis = lam.axis.uniform({ n = coarse, to = points[k + 1] })
    table.move(points, k + 2, #points, #axis + 1, axis)
    return axis, ("Bakhvalov, %d + %d cells"):format(k, coarse)
  end
end

---@param eps number
---@param family Family
---@param k integer
---@return lamina.Solution u, string name
local function solve(eps, family, k)
  local xs, name = family(eps / 2, k)
  local mesh = lam.mesh.tensor({ xs, (family(eps / 3, k)) })
  return lam.solve(lam.problems.kunert2(eps), mesh, { degree = DEGREE }), name
end

---The family and the k with the fewest unknowns, by bisection in each family.
---@param eps number
---@param families Family[]
---@return Family family, integer k
local function search(eps, families)
  local best = { dofs = math.huge }
  for _, family in ipairs(families) do
    local low, high = 10, 64
    while high - low > 1 do
      local middle = (low + high) // 2
      if solve(eps, family, middle):error("energy") <= TOLERANCE then high = middle else low = middle end
    end
    local dofs = solve(eps, family, high).dofs
    if dofs < best.dofs then best = { dofs = dofs, family = family, k = high } end
  end
  return best.family, best.k
end

local groups = { { gartland }, {} }
for coarse = 6, 11 do
  table.insert(groups[2], bakhvalov(coarse))
end

print("eps    axes                      dofs   error     seconds for problem, mesh and solve")
for _, eps in ipairs({ 1e-2, 1e-6, 1e-10 }) do
  for _, families in ipairs(groups) do
    local family, k = search(eps, families)
    local seconds, u, name = {}, nil, nil
    for i = 1, 9 do
      local start = lam.clock()
      u, name = solve(eps, family, k)
      seconds[i] = lam.clock() - start
    end
    table.sort(seconds)
    assert(u:error("energy") <= TOLERANCE)
    print(("%-6.0e %-25s %-6d %.2e  %.4f"):format(eps, name, u.dofs, u:error("energy"), seconds[5]))
  end
end
