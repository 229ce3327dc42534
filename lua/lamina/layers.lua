-- lam.layers: the boundary layers of a problem on a domain.
local core = require("lamina.core")

---A polygon's corners in either orientation, or a circle. Side k leads from corner k to the next.
---@class lamina.Loop
---@field [integer] number[] the corners
---@field centre? number[] of a circle; default {0, 0}
---@field radius? number of a circle, which is one side that starts at its rightmost point
---@field names? string[]|string one for each side, or one for all; default "1", "2", ... through all loops

---A domain inside one loop.
---@class lamina.Polygon: lamina.Loop
---@field holes? lamina.Loop[] polygons and circles that are cut out

---A polygon or disc with holes, the path of a .geo file, or a box given by 2 or 3 ranges.
---@alias lamina.Domain lamina.Polygon|string|{ box: number[][] }

---What a stretch of the boundary has. "none" and "inflow" get no strip.
---@alias lamina.LayerType "none"|"inflow"|"outflow"|"characteristic"|"reaction"

---A stretch of a side with one type of layer. As an override, only its side is required.
---@class lamina.Layer
---@field side string|integer the side's name; in an override also its number
---@field index? integer the side's number; in an override it holds over `side`
---@field type? lamina.LayerType
---@field width? number the least decay length on the stretch; nil without a layer
---@field widest? number the greatest decay length that the strip resolves
---@field from? number where the stretch begins, as a fraction of the side's length
---@field to? number where it ends
---@field start? number[] the point at `from`; for a face of a 3D box, its lowest corner
---@field finish? number[] the point at `to`; for a face of a 3D box, its highest corner
---@field condition? "dirichlet"|"neumann"|"robin"|"flux" the boundary condition there

---Replaces what is detected: a list of stretches, and a type, a width or a stretch by a side's name.
---@alias lamina.LayerOverrides table<integer|string, lamina.Layer|lamina.LayerType|number>

---@class lamina.LayersOptions
---@field layers? lamina.LayerOverrides of several for one place, the last holds
---@field names? string[] of a polygon's sides, in place of the domain's own `names`

---Finds the layers along each side from b.n, c, eps and the boundary condition. The result, edited or
---not, can be passed to `lam.mesh.layered` as `layers`.
---@param problem lamina.Problem
---@param domain lamina.Domain
---@param options? lamina.LayersOptions
---@return lamina.Layer[]
local function layers(problem, domain, options)
  return core.layers(problem, domain, options)
end

return layers
