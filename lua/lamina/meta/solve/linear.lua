---@meta

---@class lamina.SolveOptions
---@field solver? lamina.Solver of the linear systems; default "auto"
---@field restart? integer the steps between restarts of GMRES; default 40
