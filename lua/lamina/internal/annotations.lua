-- Reads the LuaLS annotations of lamina's own files: the one source of `help` and the reference manual.
local core = require("lamina.core")
local values = require("lamina.internal.values")

---A parameter, a result or a field.
---@class lamina.internal.Slot
---@field name string with "?" if it is optional
---@field type string without the prefix "lamina."
---@field text string

---@class lamina.internal.Topic
---@field kind "module"|"class"|"alias"|"function"|"field"
---@field name string such as "lam.mesh", "Mesh", "lam.mesh.read", "Mesh:refine" or "Mesh.dim"
---@field text string
---@field type? string of an alias or a field
---@field key? string of a member, within its owner; with "?" if it is optional
---@field members? lamina.internal.Topic[] of a module or a class
---@field parents? string[]
---@field arguments? string of a function, as its signature lists them
---@field parameters? lamina.internal.Slot[]
---@field results? lamina.internal.Slot[]
---@field public? boolean whether a public file declares it
---@field module? string whose files declare it first, such as "lam.mesh"

---Splits off the type at the start of some text.
---@param text string
---@param listed? boolean whether a comma ends it, even after the result of a function type
---@return string type, string rest
local function take_type(text, listed)
  local depth, position, returns = 0, 1, false
  while position <= #text do
    local c = text:sub(position, position)
    if c == '"' then position = text:find('"', position + 1, true) or #text end
    depth = depth + (c:find("[(%[{<]") and 1 or c:find("[)%]}>]") and -1 or 0)
    returns = returns or depth == 0 and c == ":"
    local joined = text:find("^[:|,] ", position - 1) or text:find("^ |", position)
    if depth == 0 and (c == " " and not joined or c == "," and (listed or not returns)) then break end
    position = position + 1
  end
  return (text:sub(1, position - 1):gsub("lamina%.", "")), text:match("^%s*#?%s*(.*)", position)
end

---@param text string after "@return"
---@param results lamina.internal.Slot[] receives them
local function add_results(text, results)
  local type, rest = take_type(text, true)
  local name, after = rest:match("^([%w_.]*)(.*)")
  if after:find("^,") then
    results[#results + 1] = { name = name, type = type, text = "" }
    return add_results(after:match("^,%s*(.*)"), results)
  end
  results[#results + 1] = { name = name, type = type, text = after:match("^%s*(.*)") }
end

---One run of comment lines.
---@class lamina.internal.Block
---@field text string
---@field class? string with its parents
---@field alias? string with its type
---@field type? string
---@field private? boolean
---@field fields lamina.internal.Slot[]
---@field parameters lamina.internal.Slot[]
---@field results lamina.internal.Slot[]

---@param lines string[] without the dashes
---@return lamina.internal.Block
local function read_block(lines)
  local block = { text = "", fields = {}, parameters = {}, results = {} }
  local last = block -- what a line without a tag continues
  for _, line in ipairs(lines) do
    local tag, rest = line:match("^@(%a+)%s*(.*)")
    if tag == "field" or tag == "param" then
      local name, after = rest:match("^(%b[])%s*(.*)")
      if not name then name, after = rest:match("^(%S*)%s*(.*)") end
      last = { name = name }
      last.type, last.text = take_type(after)
      if name ~= "private" then table.insert(tag == "field" and block.fields or block.parameters, last) end
    elseif tag == "return" then
      add_results(rest, block.results)
      last = block.results[#block.results]
    elseif tag == "class" or tag == "alias" or tag == "type" or tag == "private" then
      block[tag], last = rest, block
    elseif not tag and block.alias and line:find("^%s*|") then
      block.alias = block.alias .. (block.alias:find(" ") and "|" or " ") .. line:match("|%s*(%S+)")
    elseif not tag then
      last.text = (last.text .. " " .. line):match("^%s*(.-)%s*$")
    end
  end
  return block
end

---@param annotated string such as "lamina.Mesh" or "lamina.mesh"
---@return string name, "module"|"class" kind
local function public_name(annotated)
  if annotated == "lamina" or annotated == "lamina.expr" then return "lam", "module" end
  local name = annotated:gsub("^lamina%.", "")
  if name:find("^%l[%w_]*$") then return "lam." .. name, "module" end
  return name, "class"
end

---@class lamina.internal.Manual
---@field topics table<string, lamina.internal.Topic> by name
---@field order lamina.internal.Topic[] the modules, their functions without a table, classes and aliases
local Manual = {}
Manual.__index = Manual

---@param topic lamina.internal.Topic
---@param owner? lamina.internal.Topic
---@return lamina.internal.Topic topic the first of that name, if it was declared before
function Manual:add(topic, owner)
  local known = self.topics[topic.name]
  if known then
    if known.text == "" then known.text = topic.text end
    known.public = known.public or topic.public
    return known
  end
  self.topics[topic.name] = topic
  table.insert(owner and owner.members or self.order, topic)
  return topic
end

---@param block lamina.internal.Block
---@param module string
---@param public boolean
---@return lamina.internal.Topic
function Manual:add_class(block, module, public)
  local name, kind = public_name(block.class:match("^[%w_.]+"))
  local text = block.class:find("^lamina%.expr") and "" or block.text
  local class =
    self:add({ kind = kind, name = name, text = text, members = {}, parents = {}, module = module, public = public })
  for parent in (kind == "class" and block.class:match(":(.*)") or ""):gmatch("[%w_.]+") do
    table.insert(class.parents, (public_name(parent)))
  end
  for _, field in ipairs(block.fields) do
    local full = name .. "." .. field.name:gsub("%?$", "")
    self:add({ kind = "field", name = full, key = field.name, type = field.type, text = field.text }, class)
  end
  return class
end

---@param block lamina.internal.Block
---@param name string
---@param arguments string as the code has them
---@return lamina.internal.Topic
local function new_function(block, name, arguments)
  local optional = {}
  for _, parameter in ipairs(block.parameters) do
    optional[parameter.name:gsub("%?$", "")] = parameter.name
  end
  arguments = arguments:gsub("[%w_]+", optional)
  local topic = { kind = "function", name = name, text = block.text, arguments = arguments }
  topic.parameters, topic.results = block.parameters, block.results
  return topic
end

---@param path string such as "lamina/meta/mesh/refine.lua"
---@param source string
function Manual:read(path, source)
  local public = not path:find("^lamina/internal/")
  local module = ("lam." .. path:gsub("^lamina/meta/", "lamina/"):match("^lamina/([%w_]+)")):gsub("%.init$", "")
  if module == "lam.expr" then module = "lam" end
  local returned, owners, lines = source:match("\nreturn ([%w_]+)%s*$"), {}, {}
  for line in (source .. "\n"):gmatch("(.-)\n") do
    lines[#lines + 1] = line:match("^%-%-%-(.*)")
    if not line:find("^%-%-%-") then
      local block = read_block(lines)
      lines = {}
      local variable, mark, key, rest = line:gsub("^function ", ""):match("^([%w_]+)([.:])([%w_]+)%s*([(=].*)")
      local owner = public and not block.private and key and not key:find("^_") and owners[variable]
      if block.class then
        owners[line:match("^local ([%w_]+)") or ""] = self:add_class(block, module, public)
      elseif block.alias then
        local name, after = block.alias:match("^(%S+)%s*(.*)")
        local type, text = take_type(after)
        text = (block.text .. " " .. text):match("^%s*(.-)%s*$")
        name = public_name(name)
        self:add({ kind = "alias", name = name, type = type, text = text, module = module, public = public })
      elseif owner and line:find("^function") then
        self:add(new_function(block, owner.name .. mark .. key, rest:match("%((.-)%)") or ""), owner).key = key
      elseif owner and rest:find("^=") and block.text ~= "" then
        local type = take_type(block.type or "any")
        self:add({ kind = "field", name = owner.name .. "." .. key, key = key, type = type, text = block.text }, owner)
      elseif public and returned and line:find("^local function " .. returned .. "%(") then
        local topic = self:add(new_function(block, module, line:match("%((.-)%)") or ""))
        topic.public, topic.module = true, module
      end
    end
  end
end

---The classes and aliases that a type names.
---@param type string
---@return lamina.internal.Topic[]
function Manual:mentioned(type)
  local found = {}
  for name in type:gsub('".-"', ""):gmatch("%f[%w_.]%u[%w_]*") do
    found[#found + 1] = self.topics[name]
  end
  return found
end

---A class's members, after those that it inherits.
---@param class lamina.internal.Topic
---@return lamina.internal.Topic[]
function Manual:all_members(class)
  local members = {}
  for _, parent in ipairs(class.parents) do
    local inherited = self.topics[parent] and self:all_members(self.topics[parent]) or {}
    table.move(inherited, 1, #inherited, #members + 1, members)
  end
  return table.move(class.members, 1, #class.members, #members + 1, members)
end

---Makes public what a public topic mentions, wherever that is declared.
---@param topic lamina.internal.Topic
function Manual:publish(topic)
  local types = { topic.type or "", table.unpack(topic.parents or {}) }
  for _, slots in ipairs({ topic.parameters or {}, topic.results or {} }) do
    for _, slot in ipairs(slots) do
      types[#types + 1] = slot.type
    end
  end
  for _, other in ipairs(self:mentioned(table.concat(types, " "))) do
    if not other.public then
      other.public, other.module = true, topic.module or topic.name:match("^lam%.[%w_]+") or "lam"
      self:publish(other)
    end
  end
  for _, member in ipairs(topic.members or {}) do
    member.public, member.module = true, topic.module
    self:publish(member)
  end
end

---@param sources? table<string, string> by path; default lamina's own
---@return lamina.internal.Manual
return function(sources)
  sources = sources or core.sources()
  local manual, paths = setmetatable({ topics = {}, order = {} }, Manual), values.keys(sources)
  -- A module's main file comes before those that extend it.
  for _, pattern in ipairs({ "^lamina/[%w_]+%.lua", "^lamina/meta/[%w_]+%.lua", "^lamina/meta/.*/", "/internal/" }) do
    for _, path in ipairs(paths) do
      if path:find(pattern) then manual:read(path, sources[path]) end
    end
  end
  for _, topic in ipairs(manual.order) do
    if topic.public then manual:publish(topic) end
  end
  local order = {}
  for _, topic in ipairs(manual.order) do
    order[#order + 1] = topic.public and topic or nil
  end
  for name, topic in pairs(manual.topics) do
    manual.topics[name] = topic.public and topic or nil
  end
  manual.order = order
  return manual
end
