-- `lamina study`.
local cases = require("lamina.internal.study.cases")
local files = require("lamina.internal.files")
local inputs = require("lamina.internal.study.inputs")
local runner = require("lamina.internal.study.runner")

local command = {}

local FAILURE, USAGE = 1, 2

---@param status integer
---@param message string
---@return integer status
local function complain(status, message)
  io.stderr:write("lamina: ", message, status == USAGE and "\nTry 'lamina --help'.\n" or "\n")
  return status
end

---@param option string
---@return fun(text: string): integer?, string?
local function count_for(option)
  return function(text)
    local count = text:find("^%d+$") and math.tointeger(tonumber(text))
    if count and count >= 1 and count <= 1024 then return count end
    return nil, ('%s must be a whole number from 1 to 1024, not "%s"'):format(option, text)
  end
end

local function to_shard(text)
  local index, count = text:match("^(%d+)/(%d+)$")
  index, count = math.tointeger(tonumber(index or 0)), math.tointeger(tonumber(count or 0))
  if index and count and index >= 1 and index <= count then return { index, count } end
  return nil, ('--shard must be I/N with I from 1 to N, not "%s"'):format(text)
end

local function to_condition(text)
  local name, value = text:match("^([^=]+)=(.*)$")
  if name then return { name, value } end
  return nil, ('--only must be NAME=VALUE, not "%s"'):format(text)
end

local function to_folder(text)
  if text ~= "" then return text end
  return nil, "--out needs the name of a folder"
end

---@param words string[]
---@return boolean parsed, table|string options or the fault
local function parse(words)
  local parser = require("lamina.internal.library")("argparse")("lamina study"):add_help(false)
  parser:argument("file"):args("?")
  parser:option("-j --jobs"):convert(count_for("--jobs"))
  parser:option("--threads"):convert(count_for("--threads"))
  parser:option("-o --out"):convert(to_folder)
  parser:option("--shard"):convert(to_shard)
  parser:option("--only"):convert(to_condition):count("*")
  for _, flag in ipairs({ "--check", "--quick", "--fresh", "-q --quiet", "-h --help" }) do
    parser:flag(flag)
  end
  return parser:pparse(table.move(words, 1, #words, 1, {}))
end

---Runs or checks a study that a file returned.
---@param study lamina.internal.Study
---@param path string? of the file
---@param options? lamina.RunOptions|{ check: boolean? }
---@return integer status
function command.run(study, path, options)
  study.file, options = path or study.file, options or {}
  local selected, fault = cases.select(study, options)
  if not selected then return complain(USAGE, fault) end
  if not options.check then
    local _, failure = runner.run(study, selected, options)
    return failure and complain(FAILURE, failure) or 0
  end
  local agrees, verdict = runner.check(study, selected, options)
  if verdict ~= "" and not (agrees and options.quiet) then print(verdict) end
  return agrees and 0 or FAILURE
end

---@param words string[] the arguments after "study"
---@return integer status
function command.main(words)
  local parsed, options = parse(words)
  if not parsed then return complain(USAGE, options) end
  if options.help then return io.stdout:write((require("lamina.internal.usage"))) and 0 or FAILURE end
  local path, conditions = options.file, options.only
  if not path then return complain(USAGE, "study needs the file that returns lam.study{...}") end
  if options.threads then require("lamina.core").threads(options.threads) end
  options.only = {}
  for _, condition in ipairs(conditions) do
    options.only[condition[1]] = options.only[condition[1]] or {}
    table.insert(options.only[condition[1]], condition[2])
  end

  _G.arg = { [0] = path } -- as for `lamina FILE`, so that no option changes what the study is
  local folder = files.split(path)
  if not folder:find("[;?]") then package.path = ("%s;%s/?.lua"):format(package.path, folder) end
  local chunk, fault = loadfile(path)
  if not chunk then return complain(FAILURE, fault) end
  local read, study = inputs.record(chunk, inputs.hasher())
  if getmetatable(study) ~= "lamina.study" then
    return complain(FAILURE, ("%s must end with `return lam.study{...}`"):format(path))
  end
  study.inputs = read
  return command.run(study, path, options)
end

return command
