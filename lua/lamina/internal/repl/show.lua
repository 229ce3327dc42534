-- How the REPL prints values.
local values = require("lamina.internal.values")

local MOST_ROWS, MOST_ITEMS, DEEPEST = 60, 40, 3

local function has_own_text(value)
  local metatable = debug.getmetatable(value)
  return type(value) ~= "table" or metatable and rawget(metatable, "__tostring") ~= nil
end

local function is_rows(list)
  local count = 0
  for _, row in next, list do
    if has_own_text(row) or next(row) == nil then return false end
    for name, value in next, row do
      if type(name) ~= "string" or type(value) == "table" or type(value) == "function" then return false end
    end
    count = count + 1
  end
  return count > 0 and count == rawlen(list)
end

local function show_rows(rows)
  local text = require("lamina.report").text(rows):sub(1, -2)
  if #rows <= MOST_ROWS then return text end
  local lines = {}
  for line in text:gmatch("[^\n]+") do
    lines[#lines + 1] = line
  end
  local head, tail = MOST_ROWS // 2, MOST_ROWS // 3
  local gap = ("\n... %d more rows; lam.report.text shows all ...\n"):format(#rows - head - tail)
  return table.concat(lines, "\n", 1, head + 2) .. gap .. table.concat(lines, "\n", #lines - tail + 1)
end

---@param value any
---@param indent string
---@param width integer
---@param open table<table, true> the tables that it lies in
---@return string
local function show_nested(value, indent, width, open)
  if type(value) == "string" then return '"' .. values.printable((value:gsub('[\\"]', "\\%0"))) .. '"' end
  if type(value) == "function" then return "function" end
  if has_own_text(value) then return tostring(value) end
  if open[value] or #indent >= 2 * DEEPEST then return "{...}" end
  open[value] = true
  local parts, named, count, inner = {}, {}, 0, indent .. "  "
  local length = rawlen(value)
  for i = 1, math.min(length, MOST_ITEMS) do
    parts[i] = show_nested(rawget(value, i), inner, width, open)
  end
  if length > MOST_ITEMS then parts[#parts + 1] = ("... (%d in all)"):format(length) end
  for key, item in pairs(value) do
    if not (math.type(key) == "integer" and key >= 1 and key <= length) then
      local name = type(key) == "string" and key:match("^[%a_][%w_]*$")
      named[name or "[" .. (type(key) == "string" and show_nested(key) or tostring(key)) .. "]"] = item
    end
  end
  for _, name in ipairs(values.keys(named)) do
    count = count + 1
    parts[#parts + 1] = count <= 2 * MOST_ITEMS and name .. " = " .. show_nested(named[name], inner, width, open) or nil
  end
  if count > 2 * MOST_ITEMS then parts[#parts + 1] = ("... (%d fields in all)"):format(count) end
  open[value] = nil
  local line = "{" .. table.concat(parts, ", ") .. "}"
  local numbers = count == 0 and type(value[1]) == "number"
  if not line:find("\n") and (numbers or #indent + #line <= width) then return line end
  return "{\n" .. inner .. table.concat(parts, ",\n" .. inner) .. ",\n" .. indent .. "}"
end

---@param value any
---@param width integer of the terminal
---@return string
return function(value, width)
  if type(value) == "function" then
    return require("lamina.internal.repl.help").summary(value, width) or tostring(value)
  end
  if has_own_text(value) then return tostring(value) end
  if values.printed[value] then return ("(%s)"):format(values.count(#value, "row")) end
  return is_rows(value) and show_rows(value) or show_nested(value, "", width, {})
end
