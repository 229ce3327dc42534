-- Hashes of all that a function's results can depend on inside the Lua state: its code, and the values
-- that it reaches through upvalues and globals. They are the same in every process.
local bytecode = require("lamina.internal.study.bytecode")
local check = require("lamina.internal.check")
local core = require("lamina.core")
local values = require("lamina.internal.values")

local identity = {}

---Functions that stand in for others, and count as those.
---@type table<function, function>
identity.originals = setmetatable({}, { __mode = "k" })

local standard = { "_G", "coroutine", "debug", "io", "math", "os", "package", "string", "table", "utf8" }

---Whether a module is Lua's or lamina's, and so is known by its name and a version.
---@param name any
---@return boolean
function identity.is_builtin(name)
  for _, library in ipairs(standard) do
    if name == library then return true end
  end
  return name == "lamina" or type(name) == "string" and name:find("^lamina%.") ~= nil
end

---@return table<any, string> names of the built-in modules, and of the C functions of the others
local function known_values()
  local names, ranks = {}, {}
  local function name(value, text, rank)
    local best = ranks[value] or math.huge
    if rank < best or rank == best and values.before(text, names[value]) then
      names[value], ranks[value] = text, rank
    end
  end
  for module, content in pairs(package.loaded) do
    local builtin = identity.is_builtin(module)
    if builtin and content ~= true then name(content, module, 0) end
    -- lamina's C functions hold their names as upvalues. Of several names, the original one wins.
    local rank = module == "_G" and 3 or builtin and 1 or 2
    local listed = type(content) == "table" and not tostring(module):find("^lamina")
    for key, value in next, listed and content or {} do
      value = identity.originals[value] or value
      if type(value) == "function" and debug.getinfo(value, "S").what == "C" then
        local named = module == "_G" and type((select(2, debug.getupvalue(value, 1)))) == "string"
        if not named then name(value, ("%s.%s"):format(module, key), rank) end
      end
    end
  end
  return names
end

---@class lamina.internal.Walk
---@field [integer] string what was written
---@field known table<any, string>
---@field seen table<any, integer>
---@field count integer of `seen`
---@field sources table<string, true> the files of the functions met
---@field modules? boolean whether a function reaches the loaded modules that it requires by name
---@field opaque? boolean whether a value was met whose content is hidden

---@type fun(walk: lamina.internal.Walk, value: any)
local visit

---@param walk lamina.internal.Walk
---@param value any
---@return string hash
local function digest(walk, value)
  local part = { known = walk.known, sources = walk.sources, modules = walk.modules, seen = {}, count = 0 }
  visit(part, value)
  walk.opaque = walk.opaque or part.opaque
  return core.system.hash(table.concat(part))
end

---@param value any
---@return string? text nil for a value with an identity
local function scalar(value)
  if type(value) == "string" then return string.pack("c1s", "s", value) end
  if math.type(value) == "integer" then return string.pack("c1j", "i", value) end
  if type(value) == "number" then return string.pack("c1n", "f", value) end
  return (value == nil or type(value) == "boolean") and tostring(value) or nil
end

local function visit_table(walk, value)
  local length, keys = 0, {}
  while rawget(value, length + 1) ~= nil do
    length = length + 1
    visit(walk, rawget(value, length))
  end
  for key, item in next, value do
    if not (math.type(key) == "integer" and key >= 1 and key <= length) then
      -- Keys of other kinds have no order that is the same in every process.
      if scalar(key) then keys[scalar(key)] = item else walk.opaque = true end
    end
  end
  for _, text in ipairs(values.keys(keys)) do
    walk[#walk + 1] = "key" .. text
    visit(walk, keys[text])
  end
  walk[#walk + 1] = "end"
  visit(walk, debug.getmetatable(value))
end

---@param walk lamina.internal.Walk
---@param f function
---@return string code, { [1]: string, [2]: any }[] reached its upvalues and globals, with their names
local function open_function(walk, f)
  local reached, environment, globals, strings = {}, nil, {}, {}
  for i = 1, math.huge do
    local name, value = debug.getupvalue(f, i)
    if not name then break end
    if name == "_ENV" and value == _G then environment = i else reached[#reached + 1] = { name, value } end
  end
  local info, code = debug.getinfo(f, "S"), "C"
  if info.what ~= "C" then code, globals, strings = bytecode.read(f, environment) end
  if info.source:find("^@") and not info.source:find("^@lamina/") then
    walk.sources[info.source:sub(2)] = true
  end
  for _, name in ipairs(values.keys(globals)) do
    reached[#reached + 1] = { name, rawget(_G, name) }
  end
  for _, name in ipairs(walk.modules and globals.require and values.keys(strings) or {}) do
    if package.loaded[name] and not identity.is_builtin(name) then
      reached[#reached + 1] = { "the module " .. name, package.loaded[name] }
    end
  end
  return code, reached
end

local function visit_userdata(walk, value)
  local kind, content = check.kind(value), core.content(value)
  if content then
    walk[#walk + 1] = kind .. core.system.hash(content)
    visit(walk, (debug.getuservalue(value))) -- the Lua functions in it
  elseif kind:find("solution") and pcall(function() return value.values end) then
    visit(walk, { value.method, value.values, value.mesh, value.problem })
  elseif not io.type(value) then
    walk.opaque = true
  end
end

---Globals that tell how the study was started, or what the REPL printed last.
local incidental = { arg = true, _ = true }

---Visits what users have put into one of Lua's or lamina's modules, such as a function math.sign.
---@param walk lamina.internal.Walk
---@param module table
local function visit_additions(walk, module)
  local name, added = walk.known[module], {}
  for key, item in next, module do
    item = identity.originals[item] or item
    if type(key) == "string" and not (module == _G and incidental[key]) then
      if type(item) == "function" then
        local info = debug.getinfo(item, "S")
        added[key] = info.what ~= "C" and not info.source:find("^@lamina/") or nil
      elseif walk.known[item] then
        added[key] = name == "lamina" and type(item) == "table" or nil
      else
        added[key] = not (name == "package" or name:find("^lamina%.")) or nil
      end
    end
  end
  for _, key in ipairs(values.keys(added)) do
    local item = rawget(module, key)
    if walk.known[item] then
      visit_additions(walk, item) -- it adds nothing by being loaded
    else
      walk[#walk + 1] = "key" .. key
      visit(walk, item)
    end
  end
end

function visit(walk, value)
  value = identity.originals[value] or value
  local text = scalar(value) or walk.seen[value] and "#" .. walk.seen[value]
  walk[#walk + 1] = (text or walk.known[value] or type(value)) .. ";"
  if text then return end
  walk.count = walk.count + 1
  walk.seen[value] = walk.count
  if walk.known[value] then
    if type(value) == "table" then visit_additions(walk, value) end
  elseif type(value) == "table" then
    visit_table(walk, value)
  elseif type(value) == "function" then
    local code, reached = open_function(walk, value)
    walk[#walk + 1] = code
    for _, entry in ipairs(reached) do
      visit(walk, entry[2])
    end
  else
    visit_userdata(walk, value)
  end
end

---@param value any
---@return string hash
function identity.of_value(value)
  return digest({ known = known_values(), sources = {} }, value)
end

---The hashes of a study's `run`: of its code under "run", and of each value that it reaches under that
---value's name. A value whose content is hidden, such as a factorisation, counts as its defining file.
---@param run function
---@return table<string, string> hashes
---@return table<string, true> sources the files that define the functions that it reaches
function identity.of_run(run)
  local walk, parts, names = { known = known_values(), sources = {}, modules = true }, {}, {}
  local code, reached = open_function(walk, run)
  table.insert(reached, { "a method of strings", string })
  for i, entry in ipairs(reached) do
    names[i] = (entry[1] == "run" or parts[entry[1]]) and entry[1] .. "#" .. i or entry[1]
    parts[names[i]] = digest(walk, entry[2]):sub(1, 16)
  end
  parts.run = core.system.hash(code .. table.concat(names, ",")):sub(1, 16)
  if walk.opaque then
    local path = debug.getinfo(run, "S").source:match("^@(.*)")
    local unique = ("%p %d %a"):format(run, core.system.process_id(), core.clock())
    parts["the file that defines run"] = path and core.system.hash_file(path) or unique
  end
  return parts, walk.sources
end

return identity
