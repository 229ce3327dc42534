---@meta

---@class lamina.Mesh
local Mesh = {}

---The grid lines of a mesh of boxes along axis 1, 2 or 3.
---@param axis integer
---@return number[]
function Mesh:axis(axis) end

---@class lamina.mesh
local mesh = {}

---Rectangles or boxes on a product of axes, for the mixed method. Nodes, cells and the corners of a
---cell are numbered with x fastest. The sides are named as in `lam.mesh.tensor`.
---@param axes number[][] {xs, ys[, zs]}
---@return lamina.Mesh
function mesh.boxes(axes) end
