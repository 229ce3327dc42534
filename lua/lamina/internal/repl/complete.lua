-- The names of variables, fields and methods: for Tab, and for a misspelt one. It follows fields, and
-- never calls a function.
local core = require("lamina.core")
local values = require("lamina.internal.values")

local complete = {}

local keywords = "and break do else elseif end false for function goto if in local nil not or repeat return "
  .. "then true until while"

---@param value any
---@param methods boolean whether only functions are wanted
---@return table<string, true> names
local function names_in(value, methods)
  local names, visited = {}, {}
  local function add(source, callable)
    for key, item in next, type(source) == "table" and source or {} do
      local fits = not methods or callable and type(item) == "function"
      if fits and type(key) == "string" and key:find("^[%a_][%w_]*$") and not key:find("^__") then names[key] = true end
    end
  end
  if value == package.loaded.lamina then add(core.modules, false) end
  while value ~= nil and type(value) ~= "function" and not visited[value] do
    visited[value] = true
    local index = rawget(debug.getmetatable(value) or {}, "__index")
    add(value, true)
    if type(value) == "userdata" and type(index) == "function" then -- lamina's methods, and its properties
      add(select(2, debug.getupvalue(index, 1)), true)
      add(select(2, debug.getupvalue(index, 2)), false)
    end
    value = index
  end
  return names
end

---@param path string such as "u.mesh" or "rows[2]"
---@return any
local function follow(path)
  local value = _G
  for key in path:gmatch("[%w_]+") do
    if value == nil then return nil end
    value = value[math.tointeger(tonumber(key)) or key]
  end
  return value
end

---@param names string[]
---@param width integer
---@return string
local function columns(names, width)
  local longest, lines = 0, {}
  for _, name in ipairs(names) do
    longest = math.max(longest, #name)
  end
  local height = math.ceil(#names / math.max(1, width // (longest + 2)))
  for i, name in ipairs(names) do
    local line = (i - 1) % height + 1
    lines[line] = (lines[line] or "") .. name .. (" "):rep(longest + 2 - #name)
  end
  return table.concat(lines, "\n"):gsub(" +\n", "\n"):match(".*%S") .. "\n"
end

---@param before string the line up to the cursor
---@param width integer of the terminal
---@return string? insertion, string? listing of the candidates, when they share nothing more
function complete.line(before, width)
  if not before:find("%S") then return "  " end
  local expression = before:match("[%w_.:%[%]]*$"):gsub("^.*%.%.", ""):gsub("^.*%[([^%]]*)$", "%1")
  local path, mark, start = expression:match("^(.*)([.:])([%w_]*)$")
  local found, owner = pcall(follow, path or "")
  if not found or owner == nil or path == "" then return nil end
  start = start or expression
  local names, candidates = names_in(owner, mark == ":"), {}
  for keyword in (path and "" or keywords):gmatch("%a+") do
    names[keyword] = true
  end
  for _, name in ipairs(values.keys(names)) do
    candidates[#candidates + 1] = name:sub(1, #start) == start and name or nil
  end
  if #candidates == 0 then return nil end
  local first, last, shared = candidates[1], candidates[#candidates], #start
  while shared < #first and first:byte(shared + 1) == last:byte(shared + 1) do
    shared = shared + 1
  end
  if shared > #start or #candidates == 1 then return first:sub(#start + 1, shared) end
  return nil, columns(candidates, width)
end

---@param message string of an error
---@param text string the input that raised it
---@return string message with the nearest known name, if it is about an unknown one
function complete.advise(message, text)
  local head, kind, name, tail = message:match("^(stdin:%d+: attempt to [^\n]* nil value %((%a+) '([%w_]+)'%))(.*)")
  local path = kind == "global" and "" or name and text:match("([%a_][%w_.%[%]]*)[.:]" .. name .. "%f[^%w_]")
  local found, owner = pcall(follow, path)
  if not found or owner == nil then return message end
  local names = names_in(owner, kind == "method")
  local advice = not names[name] and core.advice(name, values.keys(names)):match("did you mean.-%?")
  return advice and head .. "; " .. advice .. tail or message
end

return complete
