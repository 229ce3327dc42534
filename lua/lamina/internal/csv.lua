-- CSV as RFC 4180 defines it; and, for reading, as git, editors and spreadsheets leave it.
local values = require("lamina.internal.values")

local csv = {}

---Text that a spreadsheet would run as a formula, or that could be taken for such text, gets a leading
---apostrophe.
local function needs_guard(text)
  return text:find("^'*[=+@\t\r-]") ~= nil
end

---@param value lamina.Value?
---@return string
local function field(value)
  if value == nil then return "" end
  if type(value) ~= "string" then return values.text(value) end
  local text = needs_guard(value) and "'" .. value or value
  local plain = not (text:find('[,;"\0-\31]') or text:find("^ ") or text:find(" $") or text == "")
  local ambiguous = values.number(text) or text == "true" or text == "false"
  return plain and not ambiguous and text or '"' .. text:gsub('"', '""') .. '"'
end

---@param rows lamina.Row[]
---@param columns string[]
---@return string
function csv.encode(rows, columns)
  local lines, fields = {}, {}
  for i = 0, #rows do
    for j, name in ipairs(columns) do
      if i == 0 then fields[j] = field(name) else fields[j] = field(rows[i][name]) end
    end
    lines[i + 1] = table.concat(fields, ",") .. "\n"
  end
  return table.concat(lines)
end

---@param bytes string
---@param order "<"|">"
---@return string? text, string? fault
local function from_utf16(bytes, order)
  if #bytes % 2 == 1 then return nil, "it is UTF-16 that ends in the middle of a character" end
  local parts, high = {}, nil
  for position = 1, #bytes, 2 do
    local unit = string.unpack(order .. "I2", bytes, position)
    if unit & 0xFC00 == 0xD800 then
      high = unit
    else
      if high and unit & 0xFC00 == 0xDC00 then unit = 0x10000 + ((high & 0x3FF) << 10 | unit & 0x3FF) end
      parts[#parts + 1], high = utf8.char(unit), nil
    end
  end
  return table.concat(parts)
end

---@param bytes string
---@return string? text without a byte-order mark, and with "\n" at the ends of lines
---@return string? fault
local function decode_text(bytes)
  local text, fault = bytes, nil
  if bytes:find("^\255\254\0\0") or bytes:find("^\0\0\254\255") then
    return nil, "it is encoded in UTF-32; save it as UTF-8"
  elseif bytes:find("^PK\3\4") or bytes:find("^\208\207\17\224") then
    return nil, "it is a spreadsheet's workbook; save it as CSV"
  elseif bytes:find("^\255\254") or bytes:find("^[^\0]\0[^\0]\0") then
    text, fault = from_utf16(bytes, "<")
  elseif bytes:find("^\254\255") or bytes:find("^\0[^\0]\0[^\0]") then
    text, fault = from_utf16(bytes, ">")
  end
  if not text then return nil, fault end
  return (text:gsub("^\239\187\191", ""):gsub("\r*\n", "\n"):gsub("\r", "\n"):gsub("\26$", ""))
end

---The fields of one line.
---@class lamina.internal.Record
---@field [integer] string
---@field line integer

---Reads the quoted field that starts at `position`.
---@return string? content, integer? stop the position after it
local function quoted_field(text, position)
  local stop = position
  repeat
    stop = text:find('"', stop + 1, true)
    if not stop then return nil end
    stop = stop + 1
  until text:sub(stop, stop) ~= '"'
  return text:sub(position + 1, stop - 2):gsub('""', '"'), stop
end

---@param text string
---@param separator string
---@return lamina.internal.Record[]? records without the empty ones
---@return string? fault
local function split(text, separator)
  local records, record, position, line = {}, { line = 1 }, 1, 1
  local ending = "[\n" .. separator .. "]"
  while position <= #text + 1 do
    local content, stop
    local quote = text:match('^ *()"', position)
    if quote then
      content, stop = quoted_field(text, quote)
      if not content then return nil, ("the quotation mark in line %d is never closed"):format(line) end
      line, stop = line + select(2, content:gsub("\n", "")), text:match("^ *()", stop)
      if stop <= #text and not text:find("^" .. ending, stop) then
        return nil, ("text follows a closing quotation mark in line %d"):format(line)
      end
    else
      stop = text:find(ending, position) or #text + 1
      content = text:sub(position, stop - 1):match("^[ \t]*(.*[^ \t])") or ""
    end
    record[#record + 1] = content:find("^'") and needs_guard(content) and content:sub(2) or content
    if text:sub(stop, stop) ~= separator then
      if table.concat(record) ~= "" then records[#records + 1] = record end
      line = line + 1
      record = { line = line }
    end
    position = stop + 1
  end
  return records
end

---The first record with the most of the known names, and their number.
---@return integer? position, integer count
local function find_header(records, known)
  local best, most = nil, 0
  for i = 1, math.min(#records, 20) do
    local count, seen = 0, {}
    for _, name in ipairs(records[i]) do
      if known[name] and not seen[name] then count, seen[name] = count + 1, true end
    end
    if count > most then best, most = i, count end
  end
  return best, most
end

---@class lamina.internal.Sheet
---@field columns string[]
---@field has table<string, true> the same names
---@field rows { line: integer, cells: table<string, string> }[] empty cells are left out
---@field legacy boolean whether it holds bytes that are no UTF-8

---@return lamina.internal.Sheet? sheet, string? fault
local function tabulate(records, first)
  local header, seen = records[first], {}
  local sheet = { columns = {}, has = seen, rows = {} }
  for _, name in ipairs(header) do
    if seen[name] then return nil, ('it has two columns "%s"'):format(values.printable(name)) end
    if name ~= "" then sheet.columns[#sheet.columns + 1], seen[name] = name, true end
  end
  for i = first + 1, #records do
    local record, cells = records[i], {}
    for j, content in ipairs(record) do
      if content ~= "" and (header[j] or "") == "" then
        return nil, ("line %d has a value in field %d, which the header does not name"):format(record.line, j)
      end
      if content ~= "" then cells[header[j]] = content end
    end
    table.insert(sheet.rows, { line = record.line, cells = cells })
  end
  return sheet
end

---Reads a file whose header has some of the `known` names; they reveal the separator.
---@param bytes string
---@param known table<string, true>
---@return lamina.internal.Sheet? sheet, string? fault
function csv.decode(bytes, known)
  local text, fault = decode_text(bytes)
  if not text then return nil, fault end
  if not text:find("%S") then return nil, "it is empty" end
  if ("\n" .. text):find("\n<<<<<<< ") then return nil, "it holds the markers of a conflict in git" end
  local best, header, most = nil, nil, 0
  for separator in (",;\t|"):gmatch(".") do
    local records, problem = split(text, separator)
    local position, count = find_header(records or {}, known)
    if count > most then best, header, most = records, position, count end
    fault = fault or problem
  end
  if not best then
    local names = table.concat(values.keys(known), ", ")
    return nil, fault or ("no line names the study's columns (%s) between commas, semicolons or tabs"):format(names)
  end
  local sheet, problem = tabulate(best, header)
  if sheet then sheet.legacy = not utf8.len(text) end
  return sheet, problem
end

return csv
