---@meta lamina.mark

---An estimate, or one value from 0 up for each cell.
---@alias lamina.Indicator lamina.Estimate|lamina.Array|number[]

---Choosing the cells to refine. Each strategy gives cell numbers in increasing order. Values that agree
---to a relative 1e-8 are marked together, and a value of 0 only when all cells are asked for.
---@class lamina.mark
local mark = {}

---The cells with at least theta times the largest value. While they are fewer than the share `at_least`
---of all cells, theta is multiplied by 0.8.
---@param eta lamina.Indicator
---@param theta? number from 0 to 1; default 0.5
---@param options? { at_least?: number }
---@return integer[]
function mark.maximum(eta, theta, options) end

---Doerfler's strategy: the fewest cells whose squares sum to the share theta of total^2.
---@param eta lamina.Indicator
---@param theta? number from 0 to 1; default 0.5
---@return integer[]
function mark.bulk(eta, theta) end

---The share of all cells, rounded up, that have the largest values.
---@param eta lamina.Indicator
---@param share number from 0 to 1
---@return integer[]
function mark.fraction(eta, share) end

return mark
