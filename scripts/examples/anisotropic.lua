-- Degrees 1 to 3 on Gartland meshes for outflow layers of width 1e-8, with Kunert's two estimates.
local lam = require("lamina")

local eps = 1e-8
local problem = lam.problems.kunert2(eps)

print("degree  dofs   error     eta_R     eta_D     aspect ratio")
for degree = 1, 3 do
  for _, h in ipairs({ 1 / 4, 1 / 8 }) do
    local mesh = lam.mesh.tensor({
      lam.axis.gartland({ h = h, layer = "high", width = eps / 2, degree = degree }),
      lam.axis.gartland({ h = h, layer = "high", width = eps / 3, degree = degree }),
    })
    local u = lam.solve(problem, mesh, { degree = degree })
    print(("%-7d %-6d %.2e  %.2e  %.2e  %.0e"):format(
      degree,
      u.dofs,
      u:error("energy"),
      lam.estimate.anisotropic(u).total,
      lam.estimate.local_problem(u).total,
      lam.estimate.cell_info(u).aspect_ratio:max()
    ))
  end
end
