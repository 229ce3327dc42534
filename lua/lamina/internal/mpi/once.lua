-- Calls that the first rank makes for all.
local values = require("lamina.internal.values")

---@class lamina.internal.Mpi
---@field rank integer from 0
---@field size integer
---@field meet fun(purpose: string)
---@field share fun(purpose: string, text?: string): string
---@field apart fun(flag?: boolean): boolean
---@field speak fun(aloud: boolean)
---@field send fun(rank: integer, text: string)
---@field receive fun(seconds?: number): string?, integer?
local mpi = require("lamina.host").mpi

local pack, unpack = string.pack, string.unpack

---Appends a value to `out`. What cannot travel, such as a file, becomes true.
---@param value any
---@param out string[]
local function encode(value, out)
  local kind = math.type(value) or type(value)
  if kind == "table" then
    out[#out + 1] = "{"
    for key, item in next, value do
      encode(key, out)
      encode(item, out)
    end
    encode(nil, out)
    return encode(values.orders[value], out)
  end
  local format = kind == "integer" and "j" or kind == "float" and "n" or kind == "string" and "s"
  out[#out + 1] = format and format .. pack(format, value) or value and "+" or value == false and "-" or "0"
end

---@param text string
---@param at integer
---@return any value, integer next
local function decode(text, at)
  local tag = text:sub(at, at)
  if tag == "0" then return nil, at + 1 end
  if tag == "+" or tag == "-" then return tag == "+", at + 1 end
  if tag ~= "{" then return unpack(tag, text, at + 1) end
  local result = {}
  local key, after = decode(text, at + 1)
  while key ~= nil do
    result[key], after = decode(text, after)
    key, after = decode(text, after)
  end
  values.orders[result], after = decode(text, after)
  return result, after
end

---Calls `f` on the first rank once all ranks have come, and gives them all its results or its error.
---While the ranks are apart it is a plain call.
---@param purpose string for the message when a rank comes for something else
---@param f function
---@param ... any
---@return any ...
return function(purpose, f, ...)
  if mpi.apart() then return f(...) end
  mpi.meet(purpose)
  local results
  if mpi.rank == 0 then
    local out = {}
    mpi.apart(true)
    results = table.pack(pcall(f, ...))
    mpi.apart(false)
    encode(results, out)
    mpi.share(purpose, table.concat(out))
  else
    results = decode(mpi.share(purpose), 1)
  end
  if not results[1] then error(results[2], 0) end
  return table.unpack(results, 2, results.n)
end
