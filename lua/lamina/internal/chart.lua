-- Charts through gnuplot: a data file, a script that reads it, and the figure.
local check = require("lamina.internal.check")
local core = require("lamina.core")
local files = require("lamina.internal.files")
local layout = require("lamina.internal.layout")
local values = require("lamina.internal.values")

local chart = {}

local where = "lam.chart"

chart.OPTIONS = { "x", "y", "by", "where", "log", "slopes", "title", "xlabel", "ylabel", "points" }

local terminals = {
  svg = "svg size 720,460 font 'DejaVu Sans,12' background '#ffffff'",
  png = "pngcairo size 1080,690 font 'DejaVu Sans,13' linewidth 1.5 pointscale 1.5",
  pdf = "pdfcairo size 15cm,9.6cm font 'DejaVu Sans,10' pointscale 0.7",
}

---Okabe and Ito's colours, which the colour-blind can tell apart.
local colours = { "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000" }
local markers = { 7, 5, 9, 13, 11, 6, 4, 8 }

---Inside single quotes gnuplot substitutes nothing: neither backticks, macros nor escapes.
local function quote(text)
  return "'" .. values.printable(text):gsub("'", "''") .. "'"
end

---@class lamina.internal.Series
---@field title string
---@field reference? boolean whether it is a reference slope
---@field [integer] number[] x and y

local function fits(value, logarithmic)
  return type(value) == "number" and math.abs(value + 0.0) < math.huge and (value > 0 or not logarithmic)
end

---@param rows lamina.Row[]
---@param x string
---@param ys string[]
---@param by string[]
---@param log string
---@return lamina.internal.Series[] list, integer omitted points that the axes cannot show
local function collect(rows, x, ys, by, log)
  local list, omitted, varying = {}, 0, {}
  for _, name in ipairs(by) do
    varying[#varying + 1] = #values.group(rows, { name }) > 1 and name or nil
  end
  for _, y in ipairs(ys) do
    for _, group in ipairs(values.group(rows, by)) do
      local only = #varying == 1 and group[1][varying[1]]
      local label = type(only) == "string" and only or values.label(group[1], varying)
      local series = { title = #ys == 1 and label or label == "" and y or y .. ", " .. label }
      for i, row in ipairs(group) do
        if fits(row[x], log:find("x")) and fits(row[y], log:find("y")) then
          series[#series + 1] = { row[x], row[y], i }
        elseif row[x] ~= nil and row[y] ~= nil then
          omitted = omitted + 1
        end
      end
      table.sort(series, function(a, b) return a[1] < b[1] or a[1] == b[1] and a[3] < b[3] end)
      list[#list + 1] = #series > 0 and series or nil
    end
  end
  return list, omitted
end

---The slopes of the series' last steps, to the nearest half; at most three.
---@param list lamina.internal.Series[]
---@return number[]
local function observed_slopes(list)
  local slopes, seen, observed = {}, { [0] = true }, {}
  for _, series in ipairs(list) do
    local a, b = series[#series - 1], series[#series]
    if a and b[1] <= 1 then a, b = series[1], series[2] end -- sizes: the finest is first
    local slope = a and math.log(b[2] / a[2]) / math.log(b[1] / a[1])
    local new = slope and math.abs(slope) < 20 and #slopes < 3
    for _, other in ipairs(observed) do
      new = new and math.abs(slope - other) > 0.2 -- 0.74 and 0.76 are one slope
    end
    local half = new and math.floor(2 * slope + 0.5) / 2
    if half and not seen[half] then slopes[#slopes + 1], observed[#observed + 1], seen[half] = half, slope, true end
  end
  return slopes
end

---A line of the given slope just below the series whose slope is nearest, and below those that it would hide.
---@param list lamina.internal.Series[]
---@param slope number
---@return lamina.internal.Series?
local function reference_line(list, slope)
  local nearest, distance = nil, math.huge
  for _, series in ipairs(list) do
    local a, b = series[1], series[#series]
    local off = math.abs(math.log(b[2] / a[2]) / math.log(b[1] / a[1]) - slope)
    if off < distance then nearest, distance = series, off end
  end
  if not nearest then return nil end
  local from, to, level, bands = nearest[1][1], nearest[#nearest][1], nil, {}
  for _, series in ipairs(list) do
    local low, high = math.huge, 0
    for _, point in ipairs(series) do
      local height = point[2] / (point[1] / from) ^ slope
      low, high = math.min(low, height), math.max(high, height)
    end
    if series == nearest then level = 0.7 * low end
    bands[#bands + 1] = high < 2 * low and { low = low, high = high } or nil
  end
  table.sort(bands, function(a, b) return a.low > b.low end)
  for _, band in ipairs(bands) do
    if level > 0.7 * band.low and level < 1.2 * band.high then level = 0.7 * band.low end
  end
  local function rounded(y) return tonumber(values.format("%.6g", y)) or y end
  local line = { { from, rounded(level) }, { to, rounded(level * (to / from) ^ slope) } }
  line.title, line.reference = values.format("slope %g", slope), true
  return line
end

---@param list lamina.internal.Series[]
---@return string
local function data_text(list)
  local blocks = {}
  for i, series in ipairs(list) do
    local lines = { "# " .. values.printable(series.title) }
    for j, point in ipairs(series) do
      lines[j + 1] = values.text(point[1]) .. " " .. values.text(point[2])
    end
    blocks[i] = table.concat(lines, "\n") .. "\n"
  end
  return table.concat(blocks, "\n\n")
end

---Commands for a logarithmic axis that hugs the data; over few decades it gets ticks between them.
---@param list lamina.internal.Series[]
---@param axis 1|2
---@return string
local function log_axis(list, axis)
  local name, low, high, distinct, count = axis == 1 and "x" or "y", math.huge, 0, {}, 0
  for _, series in ipairs(list) do
    for _, point in ipairs(series) do
      low, high = math.min(low, point[axis]), math.max(high, point[axis])
      if not distinct[point[axis]] then distinct[point[axis]], count = true, count + 1 end
    end
  end
  local margin = math.max((high / low) ^ 0.04, 1.05)
  local range = values.format("[%.6g:", low / margin) .. values.format("%.6g]", high * margin)
  local text = ("set logscale %s\nset %srange %s"):format(name, name, range)
  local ticks = {}
  for value in pairs(axis == 1 and count <= 8 and high / low <= 300 and distinct or {}) do
    ticks[#ticks + 1] = value
  end
  for decade = math.floor(math.log(low, 10)) - 1, #ticks == 0 and high / low < 100 and math.log(high, 10) + 1 or -400 do
    for _, step in ipairs(high / low < 4 and { 1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8 } or { 1, 2, 5 }) do
      ticks[#ticks + 1] = step * 10.0 ^ decade
    end
  end
  table.sort(ticks)
  for i, tick in ipairs(ticks) do
    ticks[i] = values.format("%.6g", tick)
  end
  return #ticks > 0 and ("%s\nset %stics (%s)"):format(text, name, table.concat(ticks, ", ")) or text
end

---Long titles go below the plot, where they do not narrow it.
---@param list lamina.internal.Series[]
---@return string
local function legend(list)
  if #list > 24 then return "unset key" end
  local longest = 0
  for _, series in ipairs(list) do
    longest = math.max(longest, #series.title)
  end
  return ("set key %s Left reverse samplen 2.5"):format(longest > 24 and "below" or "outside right top")
end

---@param list lamina.internal.Series[]
---@param name string of the figure's file
---@param options lamina.ChartOptions with all defaults filled in
---@return string
local function script_text(list, name, options)
  local stem, extension = name:match("^(.*)%.(%a+)$")
  local lines = {
    "# Run gnuplot on this file, in its folder. lamina rewrites it: restyle a copy.",
    ("if (!exists('figure')) { figure = %s }"):format(quote("./" .. name)),
    "data = " .. quote("./" .. stem .. ".dat"),
    "set encoding utf8",
    ("set terminal %s noenhanced"):format(terminals[extension:lower()]),
    "set output figure",
    "set title " .. quote(options.title or ""),
    "set xlabel " .. quote(options.xlabel),
    "set ylabel " .. quote(options.ylabel),
    "set format '%g'",
    "set grid linetype 1 linecolor '#e0e0e0'",
    legend(list),
  }
  lines[#lines + 1] = options.log:find("x") and log_axis(list, 1) or "set autoscale xfix"
  lines[#lines + 1] = options.log:find("y") and log_axis(list, 2) or "set offsets 0, 0, graph 0.03, graph 0.03"
  local plots, references = {}, 0
  for i, series in ipairs(list) do
    local style = ("linewidth 1.8 linecolor '%s'"):format(colours[(i - 1) % #colours + 1])
    if series.reference then
      references = references + 1
      style = ("lines linewidth 1.3 linecolor '#606060' dashtype %d"):format(references % 4 + 1)
    elseif options.points then
      style = ("linespoints %s pointtype %d pointsize 0.7"):format(style, markers[(i - 1) % #markers + 1])
    else
      style = ("lines %s dashtype %d"):format(style, (i - 1) // #colours + 1)
    end
    plots[i] = ("  data index %d using 1:2 with %s title %s"):format(i - 1, style, quote(series.title))
  end
  return table.concat(lines, "\n") .. "\nplot \\\n" .. table.concat(plots, ", \\\n") .. "\n"
end

---The figure passes through a pipe, since gnuplot does not notice a full disk.
---@param path string of the figure
---@param script string the name of its script
---@return boolean drawn, string? reason
local function run_gnuplot(path, script)
  local folder = files.split(path)
  local command = ("cd %s && gnuplot -d -e %s %s </dev/null "):format(
    files.quote((folder:find("^/") and "" or "./") .. folder),
    files.quote("figure = '/dev/stdout'"),
    files.quote("./" .. script)
  )
  local pipe = assert(io.popen(command .. "2>/dev/null"))
  local figure = pipe:read("a")
  local succeeded, _, status = pipe:close()
  if succeeded then
    files.write(path, figure)
    return true
  end
  if status == 127 then return false, "gnuplot is not installed (the script and the data are there)" end
  local messages <close> = assert(io.popen(command .. "2>&1 >/dev/null"))
  return false, "gnuplot failed: " .. (messages:read("a"):match("([^\n]*%S)%s*$") or "status " .. status)
end

---@param options any
---@return lamina.ChartOptions
local function check_options(options)
  check.options(where, check.is(where, "the options", options, "table"), chart.OPTIONS)
  check.is(where, "x", options.x, "string")
  if options.y == nil then check.expected(where, "y", "a name or a list of names", nil) end
  for _, key in ipairs({ "title", "xlabel", "ylabel" }) do
    check.is(where, key, options[key] or "", "string")
  end
  local log = check.choice(where, "log", options.log or "xy", { "xy", "x", "y", "none" })
  for _, slope in ipairs(check.is(where, "slopes", options.slopes or {}, "table")) do
    check.number(where, "a slope", slope)
    if log ~= "xy" then check.fail(where, 'slopes need log = "xy"') end
  end
  return setmetatable({ log = log, points = options.points ~= false }, { __index = options })
end

---@param path string
---@param all lamina.Row[]
---@param options lamina.ChartOptions
---@return boolean drawn, string? reason why not
function chart.draw(path, all, options)
  local stem, extension = check.is(where, "the path", path, "string"):match("^(.*)%.(%a+)$")
  check.choice(where, "kind of file", (extension or ""):lower(), { "svg", "png", "pdf" })
  if path:match("[^/]*$"):find("%c") then check.fail(where, "the file's name holds a control character") end
  options = check_options(options)
  local rows = layout.rows(where, all, options.where)
  local known = layout.known(all)
  local x, ys = layout.columns(where, "x", options.x, known)[1], layout.columns(where, "y", options.y, known)
  local list, omitted = collect(rows, x, ys, layout.columns(where, "by", options.by, known) or {}, options.log)
  if #list == 0 then
    os.remove(path) -- it shows other data
    return false, "no point fits on its axes"
  end
  if omitted > 0 then
    core.warn(("%s leaves out %s that its axes cannot show"):format(path, values.count(omitted, "point")))
  end
  local measured = table.move(list, 1, #list, 1, {})
  for _, slope in ipairs(options.slopes or options.log == "xy" and observed_slopes(measured) or {}) do
    list[#list + 1] = reference_line(measured, slope)
  end
  options.xlabel, options.ylabel = options.xlabel or x, options.ylabel or table.concat(ys, ", ")
  local name = select(2, files.split(path))
  local data, script = data_text(list), script_text(list, name, options)
  if files.kind(path) and files.read(stem .. ".dat") == data and files.read(stem .. ".gp") == script then
    return true
  end
  os.remove(path) -- it shows other data
  files.write(stem .. ".dat", data)
  files.write(stem .. ".gp", script)
  return run_gnuplot(path, select(2, files.split(stem .. ".gp")))
end

return chart
