-- Writes docs/reference.md from the annotations in lua/lamina. After a build, from the checkout's root:
--   build/lamina scripts/reference.lua [--check] [PATH]
-- With --check it writes nothing, and exits with 1 if the page is out of date.
local manual = require("lamina.internal.annotations")()
local values = require("lamina.internal.values")

local lines = {}

local function add(text)
  if text ~= "" then lines[#lines + 1] = text .. "\n" end
end

---Escapes what Markdown would take for markup, outside the code spans.
local function prose(text)
  return ((text .. "``"):gsub("(.-)(%b``)", function(plain, code)
    return plain:gsub("[*<%[]", "\\%0"):gsub("%f[%w_]_", "\\_") .. code
  end):sub(1, -3))
end

local function link(name)
  return ("[%s](#%s)"):format(name, name:lower():gsub("[^%w_]", ""))
end

local function type_text(type)
  return (prose(type):gsub("%f[%w_.\"]%u[%w_]*", function(name) return manual.topics[name] and link(name) end))
end

---@param heading string of the first column
---@param slots { name: string, type: string, text: string }[]
local function add_table(heading, slots)
  local rows = { ("| %s | type | meaning |\n|---|---|---|"):format(heading) }
  for i, slot in ipairs(slots) do
    local cells = { slot.name, type_text(slot.type), prose(slot.text) }
    for j, cell in ipairs(cells) do
      cells[j] = cell:gsub("|", "\\|")
    end
    rows[i + 1] = "| " .. table.concat(cells, " | ") .. " |"
  end
  if #slots > 0 then add(table.concat(rows, "\n")) end
end

---@param topic lamina.internal.Topic
---@param level string
local function add_function(topic, level)
  add(("%s `%s(%s)`"):format(level, topic.name, topic.arguments))
  add(prose(topic.text))
  local slots = {}
  for i, slot in ipairs(topic.parameters) do
    slots[i] = { name = "`" .. slot.name .. "`", type = slot.type, text = slot.text }
  end
  for _, slot in ipairs(topic.results) do
    local name = slot.name == "" and "returns" or "returns `" .. slot.name .. "`"
    slots[#slots + 1] = { name = name, type = slot.type, text = slot.text }
  end
  add_table("name", slots)
end

---@param topic lamina.internal.Topic a module or a class
---@param level string of its functions' headings
local function add_members(topic, level)
  add(prose(topic.text))
  for _, parent in ipairs(topic.parents) do
    add(("It also has the fields of %s."):format(type_text(parent)))
  end
  local fields = {}
  for _, member in ipairs(topic.members) do
    local slot = { name = "`" .. member.key .. "`", type = member.type, text = member.text }
    fields[#fields + 1] = member.kind == "field" and slot or nil
  end
  add_table("field", fields)
  for _, member in ipairs(topic.members) do
    if member.kind == "function" then add_function(member, level) end
  end
end

local modules, links = {}, {}
for _, topic in ipairs(manual.order) do
  modules[topic.module] = modules[topic.module] or {}
  table.insert(modules[topic.module], topic.name == topic.module and 1 or #modules[topic.module] + 1, topic)
end
local names = values.keys(modules, { "lam", "lam.problem", "lam.axis", "lam.mesh", "lam.solve", "lam.solution" })
for i, name in ipairs(names) do
  links[i] = link(name)
end

add("# Lua reference")
add("`scripts/reference.lua` generates this page from the annotations in `lua/lamina`; `help` at the REPL shows\n"
  .. "the same text. A name that ends in `?` is optional.")
add(table.concat(links, ", "))
for _, name in ipairs(names) do
  add("## " .. name)
  for _, topic in ipairs(modules[name]) do
    if topic.kind == "function" then
      add_function(topic, "###")
    elseif topic.kind == "alias" then
      add("### " .. topic.name)
      add(type_text(topic.type))
      add(prose(topic.text))
    else
      add(topic.kind == "class" and "### " .. topic.name or "")
      add_members(topic, topic.kind == "class" and "####" or "###")
    end
  end
end

local checking = arg[1] == "--check"
local path, text = arg[checking and 2 or 1] or "docs/reference.md", table.concat(lines, "\n")
local files = require("lamina.internal.files")
if not checking then return files.write(path, text) end
if files.read(path) ~= text then
  io.stderr:write(path, " is out of date: run build/lamina scripts/reference.lua\n")
  os.exit(1)
end
