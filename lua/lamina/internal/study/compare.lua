-- Compares recomputed cases with results.csv.
local csv = require("lamina.internal.csv")
local files = require("lamina.internal.files")
local provenance = require("lamina.internal.study.provenance")
local results = require("lamina.internal.study.results")
local values = require("lamina.internal.values")

local compare = {}

local DEFAULT_TOLERANCE, MOST_LINES = 1e-6, 30
local LEGACY = "its encoding is not UTF-8, which alters text: save it as UTF-8"

---@param study lamina.internal.Study
---@param path string
---@return lamina.internal.Sheet? sheet, string? fault
function compare.load(study, path)
  local bytes, known = files.read(path), {}
  if not bytes then return nil, ("%s does not exist: run the study before checking it"):format(path) end
  local refusal = provenance.refuse((files.split(path)))
  if refusal then return nil, refusal end
  for _, name in ipairs(study.parameters) do
    known[name] = true
  end
  local sheet, fault = csv.decode(bytes, known)
  if not sheet then return nil, ("cannot read %s: %s"):format(path, fault) end
  sheet.path = path
  for _, name in ipairs(study.parameters) do
    if not sheet.has[name] then
      local columns = values.printable(table.concat(sheet.columns, ", "))
      local text = "%s has no column for the parameter %s; its columns are %s%s"
      return nil, text:format(path, name, columns, sheet.legacy and "; " .. LEGACY or "")
    end
  end
  return sheet
end

---The number in a cell, which may have a decimal comma or a typographic minus sign.
---@param text string?
---@return number?
local function number_in(text)
  return text and values.number((text:gsub("\u{2212}", "-"):gsub("^([^.,]*),([^.,]*)$", "%1.%2")))
end

---A value as a cell that holds it would be read.
---@param value lamina.Value?
---@return string?
local function cell_of(value)
  if value == nil or value == "" then return nil end
  return (values.text(value):gsub("\r*\n", "\n"):gsub("\r", "\n"))
end

---Text by which a row finds its case, with numbers rounded to `digits`.
---@param cells table<string, string?>
---@param names string[]
---@param digits integer? nil for all
---@return string
local function locator(cells, names, digits)
  local parts = {}
  for i, name in ipairs(names) do
    local text = cells[name] or ""
    local number, lower = digits and number_in(text), text:lower()
    parts[i] = number and values.format("%." .. digits .. "g", number)
      or digits and (lower == "true" or lower == "false") and lower
      or text
  end
  return table.concat(parts, "\0")
end

---Gives each stored row to the one case whose parameters it has, as closely as needed.
---@param study lamina.internal.Study
---@param sheet lamina.internal.Sheet
---@return table<string, table[]> rows by the case's key
---@return table[] orphans
local function assign(study, sheet)
  local precisions, indexes, by_case, orphans = { false, 15, 9 }, { {}, {}, {} }, {}, {}
  for _, case in ipairs(study.cases) do
    local cells = {}
    for name, value in pairs(case.row) do
      cells[name] = cell_of(value)
    end
    for i, index in ipairs(indexes) do
      local text = locator(cells, study.parameters, precisions[i])
      index[text] = index[text] == nil and case
    end
    by_case[case.key] = {}
  end
  for _, row in ipairs(sheet.rows) do
    local case = nil
    for i, index in ipairs(indexes) do
      case = case or index[locator(row.cells, study.parameters, precisions[i])]
    end
    table.insert(case and by_case[case.key] or orphans, row)
  end
  return by_case, orphans
end

---@param tolerance lamina.Tolerance?
---@param column string
---@return number relative, number absolute
local function tolerance_of(tolerance, column)
  if type(tolerance) == "table" then tolerance = tolerance[column] or tolerance.default end
  if type(tolerance) == "table" then return tolerance.relative or 0, tolerance.absolute or 0 end
  return tolerance or DEFAULT_TOLERANCE, 0
end

local function tolerance_text(relative, absolute)
  local parts = { relative > 0 and values.format("%g relative", relative) or nil }
  parts[#parts + 1] = absolute > 0 and values.format("%g absolute", absolute) or nil
  return #parts > 0 and table.concat(parts, " + ") or "0"
end

---@param text string? the stored cell
---@param value lamina.Value?
---@param relative number
---@param absolute number
---@return string? difference
local function differ(text, value, relative, absolute)
  local cell, number = cell_of(value), type(value) == "number" and number_in(text)
  if text == cell or type(value) == "boolean" and text and text:lower() == cell then return nil end
  local both = ("stored %s, computed %s"):format(text or "nothing", cell or "nothing")
  if not number then return values.printable(both) end
  local gap = math.abs(number - (value + 0.0))
  if number == value or number ~= number and value ~= value then return nil end
  if gap < math.huge and gap <= absolute + relative * math.max(math.abs(number), math.abs(value)) then return end
  if relative == math.huge or absolute == math.huge then return nil end
  if gap ~= gap or gap == math.huge then return both end
  local digits = #text:gsub("[eE].*", ""):gsub("%D", ""):gsub("^0+", "")
  local rounded = digits > 0 and digits < 15 and math.type(value) == "float"
    and tonumber(values.format("%." .. digits .. "g", value)) == number
  return ("%s (off by %s; tolerance %s)%s"):format(
    both,
    values.format("%.2g relative", gap / math.max(math.abs(number), math.abs(value))),
    tolerance_text(relative, absolute),
    rounded and ("; the stored value was rounded to %d digits, as a spreadsheet does"):format(digits) or ""
  )
end

---@class lamina.internal.Comparison
---@field study lamina.internal.Study
---@field by_case table<string, table[]>
---@field rates table<string, string> the columns of rates, and the columns that they are of
---@field skipped table<string, true> the columns that are not compared cell by cell
---@field [integer] string the differences

---@param self lamina.internal.Comparison
---@param case lamina.internal.Case
---@param rows lamina.Row[]
local function compare_case(self, case, rows)
  local stored = self.by_case[case.key]
  if #stored ~= #rows then
    local found = #stored == 0 and "not stored" or values.count(#stored, "row") .. " stored"
    self[#self + 1] = ("%s: %s, %s computed"):format(case.label, found, values.count(#rows, "row"))
    return
  end
  for i, row in ipairs(rows) do
    for _, name in ipairs(values.columns({ row, stored[i].cells }, {})) do
      local difference = case.row[name] == nil and not self.rates[name] and not self.skipped[name]
        and differ(stored[i].cells[name], row[name], tolerance_of(self.study.definition.tolerance, name))
      if difference then
        self[#self + 1] = ("line %d, %s: %s: %s"):format(stored[i].line, case.label, name, difference)
      end
    end
  end
end

---Reports once each column that only one side has.
---@param self lamina.internal.Comparison
---@param selected lamina.internal.Case[]
---@param entries table<string, lamina.internal.Entry>
---@param sheet lamina.internal.Sheet
local function compare_columns(self, selected, entries, sheet)
  local computed, stored = {}, {}
  for _, case in ipairs(selected) do
    for i, row in ipairs(entries[case.key] and entries[case.key].rows or {}) do
      for name in pairs(row) do
        computed[name] = true
      end
      for name in pairs((self.by_case[case.key][i] or {}).cells or {}) do
        if case.row[name] == nil and not self.rates[name] then stored[name] = true end
      end
    end
  end
  for _, name in ipairs(values.columns({ computed, stored }, {})) do
    if not (computed[name] and sheet.has[name]) then
      local text = computed[name] and 'the column "%s" is computed but not stored'
        or 'the column "%s" is stored but not computed'
      self[#self + 1], self.skipped[name] = text:format(values.printable(name)), true
    end
  end
end

---Rates magnify differences that the tolerance allows, and need cases that may not be selected. So they
---are compared with the rates of the stored values.
---@param self lamina.internal.Comparison
local function compare_rates(self)
  local entries, stored = {}, {}
  for _, case in ipairs(self.study.cases) do
    entries[case.key] = { rows = {} }
    for i, row in ipairs(self.by_case[case.key]) do
      local typed = {}
      for name, text in pairs(row.cells) do
        if case.row[name] == nil and not self.rates[name] then typed[name] = number_in(text) or text end
      end
      entries[case.key].rows[i], stored[#stored + 1] = typed, row
    end
  end
  for i, row in ipairs(results.rows(self.study, self.study.cases, entries)) do
    for _, name in ipairs(values.keys(self.rates)) do
      local relative = tolerance_of(self.study.definition.tolerance, self.rates[name])
      local difference = differ(stored[i].cells[name], row[name], 0, 100 * math.max(relative, 1e-12))
      if difference then
        local label = values.label(row, self.study.parameters)
        self[#self + 1] = ("line %d, %s: %s: %s"):format(stored[i].line, label, name, difference)
      end
    end
  end
end

---@param study lamina.internal.Study
---@return string
local function stated_tolerance(study)
  local tolerance = study.definition.tolerance
  local parts = { tolerance_text(tolerance_of(tolerance, "default")) }
  for _, name in ipairs(values.keys(type(tolerance) == "table" and tolerance or {})) do
    parts[#parts + 1] = name ~= "default" and name .. ": " .. tolerance_text(tolerance_of(tolerance, name)) or nil
  end
  return table.concat(parts, "; ")
end

---@param study lamina.internal.Study
---@param selected lamina.internal.Case[]
---@param entries table<string, lamina.internal.Entry> of the cases that were recomputed
---@param sheet lamina.internal.Sheet
---@return boolean agrees, string verdict
function compare.judge(study, selected, entries, sheet)
  local by_case, orphans = assign(study, sheet)
  local self, rows = { study = study, by_case = by_case, rates = {}, skipped = {} }, 0
  for name in pairs(study.definition.rates or {}) do
    self.rates[name .. "_rate"] = name
  end
  compare_columns(self, selected, entries, sheet)
  for _, case in ipairs(selected) do
    if entries[case.key] then compare_case(self, case, entries[case.key].rows) end
    rows = rows + #by_case[case.key]
  end
  for _, row in ipairs(orphans) do
    local label = values.label(row.cells, study.parameters)
    self[#self + 1] = ("line %d, %s: the study has no such case"):format(row.line, label)
  end
  if #self == 0 and next(self.rates) then compare_rates(self) end
  if #self == 0 then
    local checked = ("%d of %s"):format(#selected, values.count(#study.cases, "case"))
    local text = "%s agrees: %s, %s, tolerance %s"
    return true, text:format(sheet.path, checked, values.count(rows, "row"), stated_tolerance(study))
  end
  local lines = { ("%s has %s:"):format(sheet.path, values.count(#self, "difference")) }
  table.move(self, 1, math.min(#self, MOST_LINES), 2, lines)
  if #self > MOST_LINES then lines[#lines + 1] = ("and %d more"):format(#self - MOST_LINES) end
  if sheet.legacy then lines[#lines + 1] = LEGACY end
  return false, table.concat(lines, "\n  ")
end

return compare
