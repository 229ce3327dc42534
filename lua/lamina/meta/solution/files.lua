---@meta

---@class lamina.SaveOptions
---@field name? string of the solution's array; default "u"
---@field points? table<string, lamina.Array|number[]> further arrays, with a value for each unknown
---@field cells? table<string, lamina.Array|number[]|lamina.Estimate> further arrays, with a value for each cell

---@class lamina.Solution
local Solution = {}

---Writes a VTU file in full precision, with cells of the solution's degree.
---@param path string ends with .vtu
---@param options? lamina.SaveOptions
function Solution:save(path, options) end
