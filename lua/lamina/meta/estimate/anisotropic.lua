---@meta

---@class lamina.estimate
local estimate = {}

---The polynomials onto which residuals are projected; default: one degree below the solution's.
---@alias lamina.Residuals "constant"|"linear"|"quadratic"|"cubic"

---@class lamina.LocalProblemOptions
---@field residuals? lamina.Residuals
---@field quadrature? lamina.Quadrature

---@class lamina.AnisotropicOptions: lamina.LocalProblemOptions
---@field modified? boolean weighs each face term by h_min,E / h_E

---@class lamina.BoundsOptions: lamina.AnisotropicOptions
---@field estimator? "anisotropic"|"local_problem" default "anisotropic"

---@class lamina.AnisotropicEstimate: lamina.Estimate
---@field oscillation number zeta, the part of the residuals that their projections leave out
---@field oscillations lamina.Array zeta_T; the squares sum to oscillation^2

---@class lamina.Bounds
---@field upper number q_up, the energy error over sqrt(eta^2 + zeta^2); a multiple of m_1 bounds it
---@field lower number q_low, the largest ratio of eta_T to its local bound; a constant bounds it

---@class lamina.CellArrays
---@field h_min lamina.Array the least height on the longest edge
---@field h_max lamina.Array the longest edge
---@field aspect_ratio lamina.Array h_max / h_min
---@field peclet lamina.Array the largest |b| at the corners, times h_min / (2 eps)

---Kunert's residual estimator eta_R of the energy error, for stretched cells and any degree.
---@param u lamina.Solution
---@param options? lamina.AnisotropicOptions
---@return lamina.AnisotropicEstimate
function estimate.anisotropic(u, options) end

---Kunert's estimator eta_D, which solves a small reaction-diffusion problem on bubble functions for
---each cell. It is much closer to the energy error than eta_R.
---@param u lamina.Solution
---@param options? lamina.LocalProblemOptions
---@return lamina.AnisotropicEstimate
function estimate.local_problem(u, options) end

---The matching function m_1: at least 1, and small when the cells are stretched as the error is.
---The problem needs `exact`.
---@param u lamina.Solution
---@param options? { quadrature?: lamina.Quadrature }
---@return number
function estimate.matching(u, options) end

---How sharp the upper and the lower error bound of one of Kunert's estimators are. The problem needs
---`exact`.
---@param u lamina.Solution
---@param options? lamina.BoundsOptions
---@return lamina.Bounds
function estimate.bounds(u, options) end

---Each cell's lengths, aspect ratio and mesh Peclet number, for a marking of one's own. Takes a
---solution, or a problem and a mesh.
---@param u lamina.Solution
---@return lamina.CellArrays
---@overload fun(problem: lamina.Problem, mesh: lamina.Mesh): lamina.CellArrays
function estimate.cell_info(u) end
