---@meta

---@class lamina.assemble
local assemble = {}

---The Jacobian and the residual of "smuas" (default), "kuzmin", "bjk" or "muas" at the nodal values `u`.
---At Dirichlet nodes the data replace `u`, the residual is 0, and row and column are the identity's.
---A `limiter` counts as constant in the Jacobian.
---@param problem lamina.Problem
---@param mesh lamina.Mesh
---@param u lamina.Array|number[]
---@param options? lamina.SolveOptions
---@return lamina.Matrix J, lamina.Array F
function assemble.algebraic(problem, mesh, u, options) end

return assemble
