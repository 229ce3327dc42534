-- What a study makes of its finished cases: results.csv, tables and charts.
local cases = require("lamina.internal.study.cases")
local csv = require("lamina.internal.csv")
local files = require("lamina.internal.files")
local provenance = require("lamina.internal.study.provenance")
local rates = require("lamina.internal.rates")
local values = require("lamina.internal.values")

local results = {}

---The rows of those cases that have an entry: parameters, results and rates.
---@param study lamina.internal.Study
---@param list lamina.internal.Case[]
---@param entries table<string, { rows: lamina.Row[] }>
---@param without_rates? boolean
---@return lamina.Row[]
function results.rows(study, list, entries, without_rates)
  local rows, definition = {}, study.definition
  for _, case in ipairs(list) do
    for _, result in ipairs(entries[case.key] and entries[case.key].rows or {}) do
      local row = cases.copy(case.row)
      for name, value in pairs(result) do
        row[name] = value
      end
      rows[#rows + 1] = row
    end
  end
  local columns, taken = {}, {}
  local function add(name)
    if not taken[name] then columns[#columns + 1], taken[name] = name, true end
  end
  for _, name in ipairs(study.parameters) do
    add(name)
  end
  local found = values.columns(rows, definition.columns)
  local rated = not without_rates and definition.rates and rates.add(rows, definition.rates, study.parameters)
  for _, name in ipairs(found) do
    add(name)
    if rated and rated[name] then add(name .. "_rate") end
  end
  values.orders[rows] = columns
  return rows
end

---A table's or a chart's rows, and the options that lam.report or lam.chart takes.
---@param item lamina.StudyTable|lamina.StudyChart
---@param rows lamina.Row[]
---@return lamina.Row[] rows, table options
local function prepare(item, rows)
  local options, copies = {}, {}
  for key, value in pairs(item) do
    options[key] = value
  end
  options.name, options.rows, options.format = nil, nil, nil
  if not item.rows then return rows, options end
  for i, row in ipairs(rows) do
    copies[i] = cases.copy(row)
  end
  values.orders[copies] = values.orders[rows]
  return item.rows(copies), options
end

---One log-log chart for each column that has rates.
---@param study lamina.internal.Study
---@param rows lamina.Row[]
---@return lamina.StudyChart[]
local function default_charts(study, rows)
  local charts, specification = {}, study.definition.rates or {}
  for _, name in ipairs(values.keys(specification)) do
    local against, by = rates.plan(rows, name, specification[name], study.parameters)
    local file = name:gsub("[^%w_-]", "_")
    charts[#charts + 1] = by and { name = file, x = against, y = name, by = by } or nil
  end
  return charts
end

---Makes each table or chart. One that needs the cases that are lacking may fail, and is then skipped.
---@generic T: { name: string }
---@param session lamina.internal.Session
---@param kind string
---@param items T[]
---@param complete boolean whether no case is lacking
---@param make fun(item: T)
local function make_each(session, kind, items, complete, make)
  for _, item in ipairs(items) do
    local made, fault = true, nil
    if complete then make(item) else made, fault = pcall(make, item) end
    if not made then session.status:say("skipped the %s %s: %s", kind, item.name, fault) end
  end
end

---@param session lamina.internal.Session
---@param rows lamina.Row[]
---@param folder string
---@param complete boolean
local function draw_charts(session, rows, folder, complete)
  local charts, skipped = session.study.definition.charts or default_charts(session.study, rows), {}
  make_each(session, "chart", charts, complete, function(item)
    local name = ("%s.%s"):format(item.name, item.format or "svg")
    local drawn, reason = require("lamina.internal.chart").draw(folder .. "/" .. name, prepare(item, rows))
    if not drawn then skipped[reason] = (skipped[reason] and skipped[reason] .. ", " or "") .. name end
  end)
  for _, reason in ipairs(values.keys(skipped)) do
    session.status:alert("skipped %s: %s", skipped[reason], reason)
  end
end

---@param session lamina.internal.Session
---@param rows lamina.Row[]
---@param folder string? to write them into
---@param complete boolean
local function show_tables(session, rows, folder, complete)
  local report, texts = require("lamina.report"), {}
  make_each(session, "table", session.study.definition.tables or { { name = "results" } }, complete, function(item)
    local shown, options = prepare(item, rows)
    if folder then
      files.write(("%s/%s.md"):format(folder, item.name), report.markdown(shown, options))
      files.write(("%s/%s.tex"):format(folder, item.name), report.latex(shown, options))
    end
    if not session.options.quiet and #shown > 0 then texts[#texts + 1] = report.text(shown, options) end
  end)
  io.stdout:write(table.concat(texts, "\n"))
  io.stdout:flush()
  values.printed[rows] = #texts > 0
end

---@param session lamina.internal.Session
local function warn_of_shared_files(session)
  local writers = {}
  for _, case in ipairs(session.study.cases) do
    for _, name in ipairs(session.entries[case.key] and session.entries[case.key].files or {}) do
      writers[name] = (writers[name] or 0) + 1
      if writers[name] == 2 then
        session.status:alert("warning: several cases write %s; put case.name into its name", name)
      end
    end
  end
end

---Prints the tables. Once every case has been tried, it also writes the folder's files.
---@param session lamina.internal.Session
---@param selected lamina.internal.Case[]
---@param folder string
---@return lamina.Row[] rows of the selected cases
function results.publish(session, selected, folder)
  local study, lacking = session.study, 0
  for _, case in ipairs(study.cases) do
    if not session.entries[case.key] then lacking = lacking + 1 end
  end
  local rows = results.rows(study, selected, session.entries)
  warn_of_shared_files(session)
  if #selected < #study.cases or lacking == #study.cases then
    show_tables(session, rows, nil, false)
    local why = lacking == #study.cases and "no case succeeded" or "not all cases were selected"
    session.status:say("%s/results.csv is left as it was: %s", folder, why)
    return rows
  end
  local text = csv.encode(rows, values.orders[rows])
  files.write(folder .. "/results.csv", text)
  provenance.write(session, folder, text)
  files.sync_folder(folder)
  draw_charts(session, rows, folder, lacking == 0)
  show_tables(session, rows, folder, lacking == 0)
  session.status:say("results are in %s", folder)
  return rows
end

return results
