-- Reads Lua 5.4's binary chunks, to tell what a function does from where it stands in its file.
local bytecode = {}

local HEADER_SIZE = 32
local GETUPVAL, GETTABUP = 9, 11
local INTEGER, FLOAT, SHORT_STRING, LONG_STRING = 3, 19, 4, 20

---@class lamina.internal.Prototype
---@field body string the signature, instructions and constants
---@field code string
---@field strings table<integer, string> the constants that are strings, by their number from 0
---@field upvalues string three bytes each: whether it is a local of the enclosing function, its index, kind
---@field children lamina.internal.Prototype[]

---@param chunk string
---@return lamina.internal.Prototype
local function parse(chunk)
  local position = HEADER_SIZE + 1
  local function bytes(count)
    position = position + count
    return chunk:sub(position - count, position - 1)
  end
  local function size()
    local value = 0
    repeat
      local byte = bytes(1):byte()
      value = value << 7 | byte & 0x7F
    until byte >= 0x80
    return value
  end
  local function prototype()
    bytes(math.max(size() - 1, 0)) -- the source's name
    size() -- the first line
    size() -- the last line
    local start = position
    bytes(3)
    local self = { code = bytes(4 * size()), strings = {}, children = {} }
    for k = 0, size() - 1 do
      local tag = bytes(1):byte()
      if tag == INTEGER or tag == FLOAT then bytes(8) end
      if tag == SHORT_STRING or tag == LONG_STRING then self.strings[k] = bytes(size() - 1) end
    end
    self.body = chunk:sub(start, position - 1)
    self.upvalues = bytes(3 * size())
    for k = 1, size() do
      self.children[k] = prototype()
    end
    bytes(4) -- the empty lists of debugging information
    return self
  end
  return prototype()
end

---@param self lamina.internal.Prototype
---@param environment integer? the index, from 0, of the upvalue _ENV
---@param parts string[]
---@param globals table<string, true>
---@param strings table<string, true>
local function collect(self, environment, parts, globals, strings)
  parts[#parts + 1] = self.body .. #self.children
  for _, text in pairs(self.strings) do
    strings[text] = true
  end
  for position = 1, environment and #self.code or 0, 4 do
    local instruction = string.unpack("I4", self.code, position)
    local operation = instruction >> 16 & 0xFF == environment and instruction & 0x7F
    if operation == GETTABUP then globals[self.strings[instruction >> 24]] = true end
    for _, name in pairs(operation == GETUPVAL and self.strings or {}) do
      globals[name] = true -- _ENV is indexed in two steps, perhaps by this name
    end
  end
  for _, child in ipairs(self.children) do
    local inherited = nil
    for k = 0, #child.upvalues // 3 - 1 do
      local is_local, index = child.upvalues:byte(3 * k + 1, 3 * k + 2)
      if is_local == 0 and index == environment then inherited = k end
    end
    parts[#parts + 1] = child.upvalues
    collect(child, inherited, parts, globals, strings)
  end
end

---@param f function written in Lua
---@param environment integer? the position of _ENV among its upvalues
---@return string code the same wherever the function stands, whatever its comments and layout
---@return table<string, true> globals the names that it may read
---@return table<string, true> strings its constants
function bytecode.read(f, environment)
  local parts, globals, strings = {}, {}, {}
  collect(parse(string.dump(f, true)), environment and environment - 1, parts, globals, strings)
  return table.concat(parts), globals, strings
end

return bytecode
