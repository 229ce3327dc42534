-- The default quadrature on layers that no Gauss point sees; the integrals are known in closed form.
local lam = require("lamina")
local support = require("support")
local x, y, z, exp = lam.x, lam.y, lam.z, lam.exp

local function error_of_zero(exact, kind, mesh)
  local problem = lam.problem({ eps = 1, f = 0, exact = exact })
  return lam.solution(problem, mesh, lam.array(mesh.node_count)):error(kind)
end

describe("the adaptive quadrature", function()
  local square, cube = lam.mesh.square(8), lam.mesh.cube(2)
  for _, eps in ipairs({ 1e-2, 1e-4, 1e-8, 1e-10 }) do
    it("finds boundary and corner layers of width " .. eps, function()
      support.close(math.sqrt(eps / 2), error_of_zero(exp(-x / eps), "l2", square), 2e-5)
      support.close(math.sqrt(eps / 2), error_of_zero(exp((y - 1) / eps), "l2", square), 2e-5)
      support.close(math.sqrt(0.5 / eps), error_of_zero(exp(-x / eps), "h1", square), 2e-5)
      support.close(eps / 2, error_of_zero(exp(-(x + y) / eps), "l2", square), 2e-5)
      support.close(math.sqrt(eps / 4), error_of_zero(x / eps * exp(-x / eps), "l2", square), 2e-5)
      support.close(math.sqrt(eps / 2), error_of_zero(exp(-z / eps), "l2", cube), 2e-5)
    end)

    it("finds interior layers of width " .. eps, function()
      local front = lam.tanh((x + 0.3 * y - 0.47) / eps)
      support.close(math.sqrt(1.09 * 4 / 3 / eps), error_of_zero(front, "h1", square), 2e-5)
      local ridge = exp(-((y - 0.4321) / eps) ^ 2)
      support.close(math.sqrt(eps * math.sqrt(math.pi / 2)), error_of_zero(ridge, "l2", square), 2e-5)
    end)

    it("finds a load of width " .. eps, function()
      local problem = lam.problem({ eps = 1, c = 1, f = exp(-x / eps), neumann = square:boundaries() })
      support.close(eps, lam.solve(problem, square):integral(), 2e-5)
    end)
  end

  it("integrates across a jump", function()
    local disc = lam.lt((x - 0.5) ^ 2 + (y - 0.45) ^ 2, 0.09)
    support.close(math.sqrt(math.pi * 0.09), error_of_zero(disc, "l2", square), 2e-5)
  end)

  it("finds a layer in a Lua function", function()
    local function layer(px) return math.exp(-px / 1e-8) end
    support.close(math.sqrt(1e-8 / 2), error_of_zero(layer, "l2", square), 2e-5)
  end)
end)
