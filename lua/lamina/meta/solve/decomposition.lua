---@meta

---"layers" (a layered mesh's regions, or a tensor mesh cut where its layers end), the counts of a grid
---such as {2, 2}, a count for METIS, or each cell's part.
---@alias lamina.Parts "layers"|integer[]|integer|lamina.Array

---@class lamina.Decomposition
---@field parts? lamina.Parts default: a grid of at least 4 parts, equally many for each rank
---@field lambda? number the paper's Robin parameter; by default each facet gets its own
---@field accelerate? boolean GMRES on the interface (the default), or false to repeat the sweep
---@field coarse? boolean a coarse space; default: without `lambda`, on over 4 subdomains (8 in 3D)
---@field tolerance? number of the subdomains' differences and of the residual; default 1e-10

---@class lamina.SolveOptions
---@field decompose? lamina.Decomposition solves by the Robin-Robin method; for the first four methods

---@class lamina.Stats
---@field ranks integer the processes that shared the solve
---@field subdomains? integer of a decomposed solve
---@field history? number[] of a decomposed solve: the subdomains' largest relative difference after each step

---@class lamina.Mesh
local Mesh = {}

---The subdomains that `decompose` makes of these parts.
---@param parts? lamina.Parts
---@return lamina.Array part of each cell, from 1
---@return integer count
function Mesh:partition(parts) end
