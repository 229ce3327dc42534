-- Lays rows out as tables of formatted cells, whatever the markup.
local check = require("lamina.internal.check")
local names_of = require("lamina.internal.rates").names
local values = require("lamina.internal.values")

local layout = {}

layout.OPTIONS = { "columns", "headers", "formats", "title", "where", "by", "across", "down" }

---@class lamina.internal.Cell
---@field text string
---@field number? boolean whether the text is a formatted number
---@field latex? string markup to use as it is

---@class lamina.internal.Grid
---@field title? string
---@field spans? { text: string, count: integer }[] headings over several columns, from the first column on
---@field header lamina.internal.Cell[]
---@field numeric boolean[] by column
---@field [integer] lamina.internal.Cell[]

---@param where string
---@param rows any
---@param filter any
---@return lamina.Row[] rows that pass the filter
function layout.rows(where, rows, filter)
  if filter ~= nil then check.is(where, "where", filter, "function") end
  if next(check.is(where, "the rows", rows, "table")) ~= nil and rows[1] == nil then
    check.fail(where, "the rows must be a list of rows, as in {{n = 16, error = 0.1}}")
  end
  local kept = {}
  for i, row in ipairs(rows) do
    for name in pairs(check.is(where, "row " .. i, row, "table")) do
      if type(name) ~= "string" then check.fail(where, "row %d has a value without a name", i) end
    end
    kept[#kept + 1] = (not filter or filter(row)) and row or nil
  end
  return kept
end

---The columns of some rows, with those that their study has but leaves empty.
---@param rows lamina.Row[]
---@return string[]
function layout.known(rows)
  local listed = {}
  for _, name in ipairs(values.orders[rows] or {}) do
    listed[name] = true
  end
  return values.columns(table.move(rows, 1, #rows, 2, { listed }), values.orders[rows])
end

---@param where string
---@param what string
---@param names any
---@param known string[]
---@return string[]? names each is known, unless nothing is
function layout.columns(where, what, names, known)
  names = names_of(where, what, names)
  for _, name in ipairs(#known > 0 and names or {}) do
    check.choice(where, "column", name, known)
  end
  return names
end

---@param rows lamina.Row[]
---@param name string
---@return string? format for its floats; nil when they are short as they are
local function automatic_format(rows, name)
  if name:find("_rate$") then return "%.2f" end
  local short, moderate = true, true
  for _, row in ipairs(rows) do
    local x = math.type(row[name]) == "float" and math.abs(row[name])
    if x and x < math.huge then
      short = short and (x % 1 == 0 and x < 1e9 or tonumber(("%.4g"):format(x)) == x)
      moderate = moderate and (x == 0 or x >= 0.1 and x < 1e4)
    end
  end
  return not short and (moderate and "%.4f" or "%.3e") or nil
end

---@param where string
---@param rows lamina.Row[]
---@param name string
---@param format any the user's
---@return fun(value: any): lamina.internal.Cell
local function formatter(where, rows, name, format)
  if format ~= nil and type(format) ~= "function" then
    if not (type(format) == "string" and pcall(string.format, format, 1)) then
      check.expected(where, "formats." .. name, 'a function, or a format such as "%.3e"', format)
    end
  end
  local automatic = not format and automatic_format(rows, name)
  return function(value)
    if value == nil then return { text = "" } end
    if type(format) == "function" then return { text = tostring(format(value) or "") } end
    if type(value) ~= "number" then return { text = tostring(value) } end
    local chosen = format or math.type(value) == "float" and automatic
    local fits, text = pcall(values.format, chosen, value)
    return { text = fits and text or values.text(value), number = true }
  end
end

---@param where string
---@param name string
---@param header any
---@return lamina.internal.Cell
local function header_cell(where, name, header)
  if type(header) ~= "table" then return { text = check.is(where, "headers." .. name, header or name, "string") } end
  check.options(where, header, { "text", "latex" })
  return { text = tostring(header.text or name), latex = header.latex and tostring(header.latex) }
end

---@class lamina.internal.Style
---@field cell table<string, fun(value: any): lamina.internal.Cell>
---@field header table<string, lamina.internal.Cell>
---@field numeric table<string, boolean>

---@param style lamina.internal.Style
---@param slots { name: string, pick: fun(line: any): lamina.Row? }[] one for each column
---@param lines any[]
---@return lamina.internal.Grid
local function fill(style, slots, lines)
  local grid = { header = {}, numeric = {} }
  for j, slot in ipairs(slots) do
    grid.header[j], grid.numeric[j] = style.header[slot.name], style.numeric[slot.name]
    for i, line in ipairs(lines) do
      grid[i] = grid[i] or {}
      grid[i][j] = style.cell[slot.name]((slot.pick(line) or {})[slot.name])
    end
  end
  return grid
end

local function plain_grid(style, rows, columns)
  local slots = {}
  for j, name in ipairs(columns) do
    slots[j] = { name = name, pick = function(row) return row end }
  end
  return fill(style, slots, rows)
end

---One line for each value of `down`, and the columns once for each value of `across`.
local function crossed_grid(where, style, rows, columns, down, across)
  local slots, spans = {}, { { text = "", count = #down } }
  for j, name in ipairs(down) do
    slots[j] = { name = name, pick = function(line) return line[1] end }
  end
  for _, group in ipairs(values.group(rows, across)) do
    local by_line, label = {}, values.label(group[1], across)
    for _, row in ipairs(group) do
      if by_line[values.key(row, down)] then
        check.fail(where, "several rows have %s, %s: add to down or by", values.label(row, down), label)
      end
      by_line[values.key(row, down)] = row
    end
    local only = #across == 1 and group[1][across[1]]
    spans[#spans + 1] = { text = type(only) == "string" and only or label, count = #columns }
    for _, name in ipairs(columns) do
      slots[#slots + 1] = { name = name, pick = function(line) return by_line[values.key(line[1], down)] end }
    end
  end
  local grid = fill(style, slots, values.group(rows, down))
  grid.spans = spans
  return grid
end

local function excluding(names, ...)
  local unwanted, rest = {}, {}
  for _, list in ipairs({ ... }) do
    for _, name in ipairs(list) do
      unwanted[name] = true
    end
  end
  for _, name in ipairs(names) do
    rest[#rest + 1] = not unwanted[name] and name or nil
  end
  return rest
end

---@param where string
---@param all lamina.Row[]
---@param options lamina.TableOptions?
---@return lamina.internal.Grid[]
function layout.grids(where, all, options)
  options = check.options(where, options, layout.OPTIONS)
  local rows = layout.rows(where, all, options.where)
  local known = layout.known(all)
  local by = layout.columns(where, "by", options.by, known) or {}
  local across = layout.columns(where, "across", options.across, known)
  local down = layout.columns(where, "down", options.down, known)
  if (across == nil) ~= (down == nil) then check.fail(where, "across and down go together") end
  local columns = layout.columns(where, "columns", options.columns, known)
    or excluding(values.columns(rows, known), by)
  if across then columns = excluding(columns, across, down) end
  if options.title ~= nil then check.is(where, "title", options.title, "string") end
  local formats = check.is(where, "formats", options.formats or {}, "table")
  local headers = check.is(where, "headers", options.headers or {}, "table")

  local style = { cell = {}, header = {}, numeric = {} }
  for _, name in ipairs(known) do
    style.cell[name] = formatter(where, rows, name, formats[name])
    style.header[name] = header_cell(where, name, headers[name])
    for _, row in ipairs(rows) do
      style.numeric[name] = style.numeric[name] or type(row[name]) == "number"
    end
  end
  local grids = {}
  for i, group in ipairs(values.group(rows, by)) do
    grids[i] = across and crossed_grid(where, style, group, columns, down, across)
      or plain_grid(style, group, columns)
    local label = #by > 0 and values.label(group[1], by) or nil
    grids[i].title = options.title and label and options.title .. ", " .. label or options.title or label
  end
  return grids
end

return layout
