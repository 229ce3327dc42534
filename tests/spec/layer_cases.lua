-- The layer problems of Kunert's paper with their meshes: each gives (problem, mesh, options).
local lam = require("lamina")
local x, y, z, exp, sqrt, log = lam.x, lam.y, lam.z, lam.exp, lam.sqrt, math.log

local cases = {}

local function shishkin(n, layer, tau)
  return lam.axis.shishkin({ n = n, layer = layer, tau = math.min(0.5, tau) })
end

function cases.K1(eps, n, axis)
  axis = axis or shishkin(n, "low", sqrt(eps) * -log(eps))
  local problem = lam.problem({ eps = eps, c = 1, f = 0, exact = exp(-x / sqrt(eps)) + exp(-y / sqrt(eps)) })
  return problem, lam.mesh.tensor({ axis, axis }), { method = "galerkin" }
end

function cases.K2(eps, n, points)
  local exact = lam.sin(x) * (1 - exp(-2 * (1 - x) / eps)) * y ^ 2 * (1 - exp(-3 * (1 - y) / eps))
  local reach = 2 * eps * log(points or n + 1)
  local mesh = lam.mesh.tensor({ shishkin(n, "high", reach / 2), shishkin(n, "high", reach / 3) })
  return lam.problem({ eps = eps, b = { 2, 3 }, c = 1, exact = exact }), mesh, {}
end

function cases.K3(eps, n, neumann)
  local exact = exp(-y ^ 2 / (4 * eps * (1 + x))) / sqrt(1 + x)
  local mesh = lam.mesh.tensor({ lam.axis.uniform({ n = n }), shishkin(n, "low", 2 * sqrt(eps) * log(n + 1)) })
  local problem = lam.problem({ eps = eps, b = { 1, 0 }, c = 1, exact = exact, neumann = neumann })
  return problem, mesh, { delta = "hangleiter-lube" }
end

function cases.S(eps, n, method)
  local problem = lam.problem({ eps = eps, b = { 1, 2 }, c = 20, exact = lam.sin(3 * x) * exp(y) })
  return problem, lam.mesh.square(n), { method = method, delta = 0.01 }
end

function cases.R3D(eps, n)
  local exact = exp(-x / sqrt(eps)) + exp(-y / sqrt(eps)) + exp(-z / sqrt(eps))
  local mesh = lam.mesh.tensor({ shishkin(n, "low", 0.15), shishkin(n, "low", 0.2), shishkin(n, "low", 0.25) })
  return lam.problem({ eps = eps, c = 1, f = 0, exact = exact }), mesh, { method = "galerkin" }
end

function cases.S3D(eps, n)
  local exact, axes = 1, {}
  for b, t in ipairs({ x, y, z }) do
    exact = exact * t * (1 - exp(-b * (1 - t) / eps))
    axes[b] = shishkin(n, "high", 2 * eps * log(n + 1) / b)
  end
  return lam.problem({ eps = eps, b = { 1, 2, 3 }, c = 1, exact = exact }), lam.mesh.tensor(axes), {}
end

return cases
