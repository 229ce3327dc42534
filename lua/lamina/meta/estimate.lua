---@meta lamina.estimate

---An estimate of a solution's error.
---@class lamina.Estimate
---@field total number
---@field cells lamina.Array one value for each cell; their squares sum to total^2

---@class lamina.ResidualEstimate: lamina.Estimate
---@field parts { cell: number, face: number, edge: number } eta_1, eta_2, eta_3 (0 for linear methods)

---@class lamina.ResidualOptions
---@field kappa? number|"computed" the factor of eta_3^2; default 1
---@field quadrature? lamina.Quadrature

---Error estimators.
---@class lamina.estimate
local estimate = {}

---Jha's estimate of the error in the energy norm, from the residuals in the cells and on their faces.
---@param u lamina.Solution of any degree, on triangles or tetrahedra
---@param options? lamina.ResidualOptions
---@return lamina.ResidualEstimate
function estimate.residual(u, options) end

return estimate
