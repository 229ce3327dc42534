-- The electrons' continuity equation across a silicon p-n junction, for the potential of the
-- depletion approximation. The density spans 13 decades, and the contact currents still balance.
local lam = require("lamina")
local x, y = lam.x, lam.y

-- Lengths are in cm, densities in 1/cm^3 and potentials in V.
local charge, permittivity, thermal, intrinsic, diffusivity = 1.602e-19, 1.04e-12, 0.02585, 1e10, 35
local acceptors, donors, length, height, junction = 1e16, 1e17, 4e-4, 2e-4, 3e-4

---@param bias number of the anode, at x = 0
---@return lamina.Expression potential, number edge where the neutral p region ends
local function depletion(bias)
  local drop = thermal * math.log(acceptors * donors / intrinsic ^ 2) - bias
  local p_width = math.sqrt(2 * permittivity * drop * donors / (charge * acceptors * (acceptors + donors)))
  local n_width = p_width * acceptors / donors
  local into_p = lam.min(lam.max(x - junction + p_width, 0), p_width)
  local left_in_n = lam.min(lam.max(junction + n_width - x, 0), n_width)
  local bend = charge / (2 * permittivity)
  return bend * (acceptors * into_p ^ 2 + donors * (n_width ^ 2 - left_in_n ^ 2)), junction - p_width
end

---The flux of electrons is -D (grad n - n grad psi / V_T).
---@param mesh lamina.Mesh
---@param bias number
---@param insulating string[] the sides that are no contact
---@return lamina.MixedSolution density
local function electrons(mesh, bias, insulating)
  local field = -lam.diff(depletion(bias), x)
  return lam.solve(lam.mixed.problem({
    alpha = 1 / diffusivity,
    beta = { field / thermal, 0 },
    dirichlet = { anode = intrinsic ^ 2 / acceptors, right = donors },
    flux = insulating,
  }), mesh)
end

local grid = lam.mesh.boxes({ lam.axis.uniform({ n = 400, to = length }), lam.axis.uniform({ n = 20, to = height }) })
local wide = grid:tag("anode", lam.le(x, 0), { exclusive = true })

-- Shockley's current of a short diode. The foot of the barrier adds to the neutral region's width.
local foot = math.sqrt(math.pi / 2 * permittivity * thermal / (charge * acceptors))
local saturation = charge * diffusivity * intrinsic ^ 2 / acceptors * height

print("Electron currents into the contacts, in A per cm of depth")
print("bias/V         anode       cathode      Shockley")
for _, bias in ipairs({ -1, 0.1, 0.3, 0.5, 0.6 }) do
  local n, _, edge = electrons(wide, bias, { "bottom", "top" }), depletion(bias)
  local shockley = saturation * lam.expm1(bias / thermal) / (edge + foot)
  print(("%6.1f %13.5e %13.5e %13.5e"):format(bias, charge * n:flux("anode"), charge * n:flux("right"), shockley))
end

-- An anode on a quarter of the side crowds the current, and no formula gives it.
local narrow = grid:tag("anode", lam.le(x, 0) * lam.lt(y, height / 4), { exclusive = true })
local n = electrons(narrow, 0.6, { "left", "bottom", "top" })
print(("%6.1f %13.5e %13.5e  with a narrow anode"):format(0.6, charge * n:flux("anode"), charge * n:flux("right")))
n:save("diode.vtu", { name = "electrons" })
