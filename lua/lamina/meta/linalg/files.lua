---@meta

---@class lamina.Matrix
local Matrix = {}

---Writes the entries that are not 0, exactly, in Matrix Market's coordinate format.
---@param path string
function Matrix:save(path) end
