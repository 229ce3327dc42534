-- A study's cases: making them from its parameters, and choosing among them.
local check = require("lamina.internal.check")
local core = require("lamina.core")
local values = require("lamina.internal.values")

local cases = {}

local where = "lam.study"
local MOST = 1000000

---@class lamina.internal.Case
---@field index integer
---@field parameters table<string, any> as `run` gets them
---@field row lamina.Row as the results show them
---@field key string identifies it in the journal
---@field label string

---@param what string
---@param list any
---@return any[] list
local function check_list(what, list)
  local count = 0
  for _ in pairs(check.is(where, what, list, "table")) do
    count = count + 1
  end
  if count ~= #list then check.fail(where, "%s must be a list, without names or gaps", what) end
  if count == 0 then check.fail(where, "%s is empty", what) end
  return list
end

---@param name any
---@param value any
---@return lamina.Value shown
local function shown(name, value)
  check.is(where, "a parameter's name", name, "string")
  local kind = type(value)
  if kind == "string" or kind == "boolean" or kind == "number" and value == value then return value end
  if kind ~= "table" or type(value[1]) ~= "number" then
    local expected = "a number, a string, a boolean or a list of numbers (name anything else by a string)"
    check.expected(where, "a value of " .. name, expected, value)
  end
  local items = {}
  for i, item in ipairs(check_list("a value of " .. name, value)) do
    items[i] = values.text(check.number(where, "an entry of " .. name, item))
  end
  return "{" .. table.concat(items, ", ") .. "}"
end

---@generic T: table
---@param source T
---@return T copy of two levels
function cases.copy(source)
  local result = {}
  for key, value in pairs(source) do
    result[key] = type(value) == "table" and table.move(value, 1, #value, 1, {}) or value
  end
  return result
end

---@param row lamina.Row
---@return string
function cases.key(row)
  local parts = {}
  for i, name in ipairs(values.keys(row)) do
    parts[i] = ("%q=%q"):format(name, row[name])
  end
  return table.concat(parts, ",")
end

---@param definition lamina.StudyDefinition
---@return table<string, any>[] combinations of each listed case with all values of the parameters
local function combine(definition)
  if definition.parameters == nil and definition.cases == nil then
    check.fail(where, "it needs parameters or cases")
  end
  local combinations = definition.cases == nil and { {} } or check_list("cases", definition.cases)
  local parameters = check.is(where, "parameters", definition.parameters or {}, "table")
  for name in pairs(parameters) do
    check.is(where, "a parameter's name", name, "string")
  end
  for _, name in ipairs(values.keys(parameters, definition.columns)) do
    local list, longer = check_list("parameters." .. name, parameters[name]), {}
    if #list * #combinations > MOST then check.fail(where, "it has more than %d cases", MOST) end
    for _, combination in ipairs(combinations) do
      if check.is(where, "a case", combination, "table")[name] ~= nil then
        check.fail(where, "%s is both in cases and in parameters", name)
      end
      for _, value in ipairs(list) do
        longer[#longer + 1] = cases.copy(combination)
        longer[#longer][name] = value
      end
    end
    combinations = longer
  end
  return combinations
end

---@param definition lamina.StudyDefinition
---@return lamina.internal.Case[] cases, string[] names of the parameters
function cases.expand(definition)
  local list, rows, seen = {}, {}, {}
  for index, parameters in ipairs(combine(definition)) do
    local row = {}
    for name, value in pairs(check.is(where, "a case", parameters, "table")) do
      row[name] = shown(name, value)
    end
    rows[index] = row
    list[index] = { index = index, parameters = cases.copy(parameters), row = row, key = cases.key(row) }
  end
  local names = values.columns(rows, definition.columns or {})
  for _, case in ipairs(list) do
    case.label = values.label(case.row, names)
    if seen[case.label] then check.fail(where, "the case %s occurs twice", case.label) end
    seen[case.label] = true
  end
  return list, names
end

---@param value lamina.Value?
---@param wanted any a value, its text, or a list of them
---@return boolean
local function matches(value, wanted)
  for _, item in ipairs(type(wanted) == "table" and wanted or { wanted }) do
    if value == item or value ~= nil and (values.text(value) == item or value == tonumber(item)) then
      return true
    end
  end
  return false
end

---@param study lamina.internal.Study
---@param name string
---@param wanted any as for `matches`
---@return string? fault unless some case has each wanted value
local function check_condition(study, name, wanted)
  local known, present = {}, {}
  for _, case in ipairs(study.cases) do
    local value = case.row[name]
    if value ~= nil and not known[value] then known[value], present[#present + 1] = true, value end
  end
  if #present == 0 then return ('unknown parameter "%s"; %s'):format(name, core.advice(name, study.parameters)) end
  for _, item in ipairs(type(wanted) == "table" and wanted or { wanted }) do
    local found, texts = false, {}
    for i, value in ipairs(present) do
      found, texts[i] = found or matches(value, item), i <= 20 and values.text(value) or i == 21 and "..." or nil
    end
    if not found then return ("no case has %s=%s; its values are %s"):format(name, item, table.concat(texts, ", ")) end
  end
  return nil
end

---The cases that the options `only`, `quick` and `shard` leave.
---@param study lamina.internal.Study
---@param options lamina.RunOptions
---@return lamina.internal.Case[]? selected, string? fault
function cases.select(study, options)
  local selected, quick = {}, options.quick and study.definition.quick
  for name, wanted in pairs(options.only or {}) do
    local fault = check_condition(study, name, wanted)
    if fault then return nil, fault end
  end
  for _, case in ipairs(study.cases) do
    local taken = not quick or quick(cases.copy(case.parameters))
    for name, wanted in pairs(options.only or {}) do
      taken = taken and matches(case.row[name], wanted)
    end
    if taken then selected[#selected + 1] = case end
  end
  if #selected == 0 then return nil, "no case meets all the conditions" end
  local index, count = table.unpack(options.shard or { 1, 1 })
  local share = {}
  for i = index, #selected, count do
    share[#share + 1] = selected[i]
  end
  return share
end

return cases
