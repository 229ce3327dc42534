---@meta lamina.array

---Doubles held in C. It has `#a`, `a[i]` and `ipairs`; `+ - * / ^` and lamina's functions, such as
---`lam.sqrt` and `lam.max`, work entry by entry. Reading outside it gives nil; writing is an error.
---@class lamina.Array
---@field [integer] number
local Array = {}

---The sum, compensated for rounding.
---@return number
function Array:sum() end

---The least entry; NaN if there is one.
---@return number
function Array:min() end

---The greatest entry; NaN if there is one.
---@return number
function Array:max() end

---The Euclidean norm.
---@return number
function Array:norm() end

---The positions of the entries, from the least entry up; equal ones keep their order.
---@return integer[]
function Array:argsort() end

---The entries as a plain list.
---@return number[]
function Array:totable() end

---A copy that may be changed.
---@return lamina.Array
function Array:copy() end

---An array with the numbers of a list, or of a given length.
---@param values number[]|lamina.Array|integer
---@param fill? number the value of every entry, when a length is given; default 0
---@return lamina.Array
local function array(values, fill) end

return array
