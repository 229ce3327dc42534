-- JSON that reads back exactly. dkjson parses it, but would write 14 digits and keys in any order.
local dkjson = require("lamina.internal.library")("dkjson")
local values = require("lamina.internal.values")

local json = {}

---@param text string
---@return string
local function quote(text)
  return text:find("^[%w_.]*$") and '"' .. text .. '"' or dkjson.quotestring(text)
end

---@param x number
---@return string
local function number(x)
  local text = values.text(x)
  if text:find("n") then return ('{"$number":"%s"}'):format(text) end -- nan and inf
  return math.type(x) == "float" and not text:find("[.e]") and text .. ".0" or text
end

local object = { __jsontype = "object" }

---Marks a table as an object, for when it is empty.
---@generic T: table
---@param fields T
---@return T
function json.object(fields)
  return setmetatable(fields, object)
end

local encoded = {}

---Encodes a value once, for when it is part of many.
---@param value any
---@return table
function json.frozen(value)
  return setmetatable({ text = json.encode(value) }, encoded)
end

local first = { "format" }

---@param value any
---@param indent? string of the value's first line; nil writes one line
---@return string
function json.encode(value, indent)
  if type(value) == "string" then return quote(value) end
  if type(value) == "number" then return number(value) end
  if type(value) ~= "table" then return tostring(value) end
  if getmetatable(value) == encoded then return value.text end
  if next(value) == nil then return getmetatable(value) == object and "{}" or "[]" end
  local inner, parts = indent and indent .. "  ", {}
  local is_list = value[1] ~= nil
  for i, item in ipairs(is_list and value or values.keys(value, first)) do
    parts[i] = is_list and json.encode(item, inner)
      or quote(item) .. (indent and ": " or ":") .. json.encode(value[item], inner)
  end
  local body = table.concat(parts, inner and ",\n" .. inner or ",")
  if inner then body = "\n" .. inner .. body .. "\n" .. indent end
  return is_list and "[" .. body .. "]" or "{" .. body .. "}"
end

---@param value any
---@return any
local function restore(value)
  if type(value) ~= "table" then return value end
  if type(value["$number"]) == "string" then return values.number(value["$number"]) end
  for key, item in pairs(value) do
    value[key] = restore(item)
  end
  return value
end

---dkjson takes keys of any type, and leaves a hole for a null in a list.
---@param value any
---@return boolean well_formed whether it holds only objects and whole lists
local function well_formed(value)
  if type(value) ~= "table" then return true end
  local is_list, count = value[1] ~= nil, 0
  for key, item in pairs(value) do
    count = count + 1
    if is_list and value[count] == nil or not is_list and type(key) ~= "string" then return false end
    if not well_formed(item) then return false end
  end
  return true
end

---@param text string
---@return table? value nil unless the text is one whole JSON object or list
function json.decode(text)
  local value, stop = dkjson.decode(text, 1, nil, nil)
  if type(value) ~= "table" or text:find("%S", stop) then return nil end
  if text:find("$number", 1, true) then value = restore(value) end
  return type(value) == "table" and well_formed(value) and value or nil
end

return json
