-- Running one case, in whichever process. A request and its reply are strings.
local cases = require("lamina.internal.study.cases")
local check = require("lamina.internal.check")
local core = require("lamina.core")
local files = require("lamina.internal.files")
local identity = require("lamina.internal.study.identity")
local inputs = require("lamina.internal.study.inputs")
local journal = require("lamina.internal.study.journal")
local json = require("lamina.internal.json")
local traceback = require("lamina.internal.traceback")
local values = require("lamina.internal.values")

local evaluate = {}

---@param case lamina.internal.Case
---@param folder string for the files that it writes
---@return string request
function evaluate.request(case, folder)
  return string.pack("js", case.index, folder)
end

---@param reply string
---@return string? line for the journal
---@return string failure the message, if there is no line
---@return string warnings one to a line
function evaluate.unpack(reply)
  local line, failure, warnings = string.unpack("sss", reply)
  return line ~= "" and line or nil, failure, warnings
end

---@param case lamina.internal.Case
---@param result any of `run`
---@return lamina.Row[]
local function rows_of(case, result)
  if type(result) ~= "table" then
    error(("run must return a row or a list of rows, not %s"):format(check.kind(result)), 0)
  end
  local rows = {}
  local listed = next(result) == nil or type(result[1]) == "table"
  for key in pairs(listed and result or {}) do
    if math.type(key) ~= "integer" or key < 1 or key > #result or type(result[key]) ~= "table" then
      error(("run returned a list of rows with something else under the key %s"):format(key), 0)
    end
  end
  for i, row in ipairs(listed and result or { result }) do
    rows[i] = json.object({})
    for name, value in pairs(row) do
      local kind = check.kind(value)
      if type(name) ~= "string" or name == "" or name == "$number" then
        error(("run returned a value under the key %q; a row is {name = value, ...}"):format(name), 0)
      elseif kind ~= "number" and kind ~= "string" and kind ~= "boolean" then
        error(("the result %s is a %s; it must be a number, a string or a boolean"):format(name, kind), 0)
      elseif case.row[name] == nil then
        rows[i][name] = value
      elseif case.row[name] ~= value then
        error(("the result %s has the name of a parameter, and another value"):format(name), 0)
      end
    end
  end
  return rows
end

local reserved = { ["results.csv"] = true, ["provenance.json"] = true }

---@param case lamina.internal.Case
---@param folder string
---@param written table<string, true> receives the names of its files
---@return lamina.Case
local function context(case, folder, written)
  local self = { name = (case.label:gsub(", ", ","):gsub("[^%w=,.+\128-\255-]", "_")) }
  function self.path(_, name)
    check.is("case:path", "the name", name, "string")
    if name:find("^/") or ("/" .. name):find("/%.") or reserved[name] or name:find("^runs%..*jsonl$") then
      check.fail("case:path", '"%s" is outside the results folder, hidden, or one of its own files', name)
    end
    written[name] = true
    files.make_folder((files.split(folder .. "/" .. name)))
    return folder .. "/" .. name
  end
  function self.uses(_, path)
    inputs.note(check.is("case:uses", "the path", path, "string"))
    return path
  end
  return self
end

---Whether an error is the host's way to stop: lamina's own, or the stock interpreter's.
local function is_interruption(message)
  return type(message) == "string" and message:find("^[^\n]*interrupted!?$") ~= nil
end

local function describe_error(message)
  return is_interruption(message) and message or debug.traceback(tostring(message), 2)
end

---Follows the state that outlives a case. When a case that read files changes it, as by keeping a mesh
---for the next, all later cases of this process count as having read those files.
---@param run function
---@return fun(module: string) on_load
---@return fun(read: table<string, string>) settle completes the inputs of a case
local function watch_state(run)
  local hashes, kept = { [run] = identity.of_value(run) }, {}
  local function on_load(module)
    hashes[package.loaded[module]] = identity.of_value(package.loaded[module])
  end
  local function settle(read)
    for value, before in pairs(next(read) and hashes or {}) do
      hashes[value] = identity.of_value(value)
      for path, hash in pairs(hashes[value] ~= before and read or {}) do
        kept[path] = hash
      end
    end
    for path, hash in pairs(kept) do
      read[path] = hash
    end
  end
  return on_load, settle
end

---@param study lamina.internal.Study
---@param code table<string, string> the identity of its `run`
---@return fun(request: string, isolated?: boolean): string answer in a process of its own, `isolated`
function evaluate.answerer(study, code)
  local run, hash, frozen_code = study.definition.run, inputs.hasher(), json.frozen(code)
  local on_load, settle = watch_state(run)
  return function(request, isolated)
    local index, folder = string.unpack("js", request)
    local case, written, warnings, start = study.cases[index], {}, {}, core.clock()
    math.randomseed(tonumber(core.system.hash(case.key):sub(1, 15), 16))
    local handler = core.on_warning(function(text) warnings[#warnings + 1] = values.printable(text) end)
    local _ <close> = setmetatable({}, { __close = function() core.on_warning(handler) end })
    local read, ok, result = inputs.record(function()
      return xpcall(run, describe_error, cases.copy(case.parameters), context(case, folder, written))
    end, hash, on_load)
    if not ok and not isolated and is_interruption(result) then error(result, 0) end
    settle(read)
    if ok then ok, result = pcall(rows_of, case, result) end
    for name in pairs(written) do
      read[folder .. "/" .. name] = nil
      if not files.kind(folder .. "/" .. name) then written[name] = nil end
    end
    local line = ok
      and journal.encode({
        case = json.object(case.row),
        code = frozen_code,
        files = values.keys(written),
        inputs = json.object(read),
        lamina = core.version,
        modules = json.object(inputs.modules(read)),
        rows = result,
        seconds = math.floor(1e6 * (core.clock() - start)) / 1e6,
      })
    local failure = ok and "" or traceback.trim(tostring(result))
    return string.pack("sss", line or "", failure, table.concat(warnings, "\n"))
  end
end

return evaluate
