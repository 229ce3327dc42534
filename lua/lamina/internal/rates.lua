-- Observed orders of convergence.
local check = require("lamina.internal.check")
local core = require("lamina.core")
local values = require("lamina.internal.values")

local rates = {}

---@param where string
---@param what string
---@param names any a name, or a list of them
---@return string[]? names nil for nil
function rates.names(where, what, names)
  if type(names) == "string" then return { names } end
  if names ~= nil and (type(names) ~= "table" or next(names) ~= nil and names[1] == nil) then
    check.expected(where, what, "a name or a list of names", names)
  end
  for _, name in ipairs(names or {}) do
    check.is(where, "a name in " .. what, name, "string")
  end
  return names
end

---@param where string
---@param specification any
function rates.check(where, specification)
  for name, rate in pairs(check.is(where, "rates", specification, "table")) do
    local what = "rates." .. check.is(where, "a key of rates", name, "string")
    if type(rate) ~= "string" then
      check.options(where, check.is(where, what, rate, "table"), { "against", "by", "factor", "kind" })
      check.is(where, what .. ".against", rate.against, "string")
      rates.names(where, what .. ".by", rate.by)
      check.positive(where, what .. ".factor", rate.factor or 1)
      check.choice(where, "kind", rate.kind or "size", { "size", "count" })
    end
  end
end

local function without(names, unwanted)
  local rest = {}
  for _, name in ipairs(names) do
    rest[#rest + 1] = name ~= unwanted and name or nil
  end
  return rest
end

---Whether two rows that agree in the columns `fixed` differ in `column`.
local function varies(rows, fixed, column)
  for _, group in ipairs(values.group(rows, fixed)) do
    if #values.group(group, { column }) > 1 then return true end
  end
  return false
end

local refinement_names = { n = true, h = true, level = true, refinements = true }

---The parameters that stay fixed while `against` is refined.
---@return string[]? by nil when that is ambiguous
local function fixed_parameters(rows, against, parameters)
  if #without(parameters, against) < #parameters then return without(parameters, against) end
  if varies(rows, parameters, against) then return without(parameters, nil) end -- a history
  local causes, customary = {}, {}
  for _, name in ipairs(parameters) do
    if varies(rows, without(parameters, name), against) then
      causes[#causes + 1], customary[#customary + 1] = name, refinement_names[name] and name or nil
    end
  end
  if #causes > 1 and #customary ~= 1 then return nil end
  return without(parameters, customary[1] or causes[1])
end

---@param rows lamina.Row[]
---@param name string the column of errors
---@param rate string|lamina.Rate
---@param parameters string[]
---@return string against
---@return string[]? by the columns in which the rows of one sequence agree; nil if there are none such
---@return lamina.Row[] rows that have both columns
function rates.plan(rows, name, rate, parameters)
  local against, usable = rate.against or rate, {}
  for _, row in ipairs(rows) do
    if type(row[name]) == "number" and type(row[against]) == "number" then usable[#usable + 1] = row end
  end
  if #usable == 0 then return against, nil, usable end
  if rate.by then return against, rates.names("", "", rate.by), usable end
  local by = fixed_parameters(usable, against, parameters)
  -- Rows of one case that have the same `against` belong to different sequences, which text tells apart.
  local same = table.move(parameters, 1, #parameters, 2, { against })
  for _, column in ipairs(by and values.columns(usable, {}) or {}) do
    local textual = false
    for _, row in ipairs(usable) do
      textual = textual or row[column] ~= nil and type(row[column]) ~= "number"
    end
    if textual and varies(usable, same, column) then by[#by + 1] = column end
  end
  return against, by, usable
end

---@param rows lamina.Row[]
---@param against string
---@return boolean whether it falls under refinement
local function is_size(rows, against)
  for _, row in ipairs(rows) do
    if row[against] < 1 then return true end
  end
  return against == "h" or against:find("^h_") ~= nil
end

---@return boolean repeated whether two rows have the same `against`
local function add_to_sequence(rows, name, against, sign, factor)
  local position = {}
  for i, row in ipairs(rows) do
    position[row] = i
  end
  table.sort(rows, function(a, b)
    if a[against] == b[against] then return position[a] < position[b] end
    return sign * a[against] < sign * b[against]
  end)
  for i = 2, #rows do
    if rows[i][against] == rows[i - 1][against] then return true end
  end
  for i = 2, #rows do
    local coarse, fine = rows[i - 1], rows[i]
    local rate = factor * math.log(coarse[name] / fine[name]) / (sign * math.log(fine[against] / coarse[against]))
    if math.abs(rate) < math.huge and coarse[against] * (fine[against] + 0.0) > 0 then
      fine[name .. "_rate"] = rate + 0.0
    end
  end
  return false
end

---Adds the column NAME_rate for each name in the specification.
---@param rows lamina.Row[]
---@param specification table<string, string|lamina.Rate>
---@param parameters string[]
---@return table<string, true> rated the names
function rates.add(rows, specification, parameters)
  local rated = {}
  for _, name in ipairs(#rows > 0 and values.keys(specification) or {}) do
    local rate = specification[name]
    local against, by, usable = rates.plan(rows, name, rate, parameters)
    local size = rate.kind == "size" or not rate.kind and is_size(usable, against)
    local unclear = #usable > 0 and not by
    for _, group in ipairs(by and values.group(usable, by) or {}) do
      local ordered = {}
      for _, row in ipairs(group) do
        ordered[#ordered + 1] = row[against] == row[against] and row or nil
      end
      unclear = add_to_sequence(ordered, name, against, size and -1 or 1, rate.factor or 1) or unclear
    end
    if #usable == 0 then
      local columns = table.concat(values.columns(rows), ", ")
      core.warn(("no rates of %s: no row has numbers for it and %s; the columns are %s"):format(name, against, columns))
    elseif unclear then
      local text = "rates of %s are left out: give `by`, the columns that are fixed while %s changes"
      core.warn(text:format(name, against))
    end
    rated[name] = true
  end
  return rated
end

return rates
