-- A flow carries heat away from a hot obstacle. Refinement finds the layers; ParaView opens the result.
local lam = require("lamina")
local mesh = lam.mesh.read((arg[0]:match(".*/") or "") .. "../../meshes/obstacle.geo", { h = 0.25 })
local problem = lam.problem({
  eps = 1e-3,
  b = { 1, 0 },
  dirichlet = { inlet = 0, obstacle = 1 },
  neumann = { "walls", "outlet" },
})

print("step     dofs   estimate")
local function show(row) print(("%4d %8d %10.4g"):format(row.step, row.dofs, row.estimate)) end
local u = lam.adapt({ problem = problem, mesh = mesh, solve = { method = "supg" }, max_dofs = 3e4, on_step = show })

u:save("obstacle.vtu", { cells = { estimate = lam.estimate.residual(u) } })
print(("wrote obstacle.vtu; heat given off: %.4f"):format(-u:flux("obstacle")))
