---@meta

---@class lamina.Solution
local Solution = {}

---Draws the solution or, with `cells` or `points`, an estimate or other values on its mesh.
---@param path string ends with .png, .svg or .pdf
---@param options? lamina.PlotOptions
function Solution:plot(path, options) end
