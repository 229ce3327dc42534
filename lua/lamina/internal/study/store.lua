-- A results folder: locking it, and finding the stored cases that still hold.
local cases = require("lamina.internal.study.cases")
local core = require("lamina.core")
local files = require("lamina.internal.files")
local inputs = require("lamina.internal.study.inputs")
local journal = require("lamina.internal.study.journal")
local values = require("lamina.internal.values")

local store = {}

local ignored = "# The journal belongs to one machine. All else here is meant to be checked in.\n"
  .. "runs*.jsonl\n.lock*\n.lamina-*.tmp\n"

---Waits for a lock.
---@param path string
---@param shared boolean
---@param status lamina.internal.Status
---@return file* lock closing it releases it
function store.lock(path, shared, status)
  local file = files.must("write", path, io.open(path, "a+"))
  local locked, fault = core.system.lock(file, shared)
  if locked == false then status:say("waiting for another run in %s", (files.split(path))) end
  while locked == false do
    core.system.pause()
    locked, fault = core.system.lock(file, shared)
  end
  if not locked then status:alert("cannot lock %s (%s): start no other run in it", path, fault) end
  return file
end

---For the one run that holds the folder: removes what killed runs left, and sets up git.
---@param folder string
function store.tidy(folder)
  for _, name in ipairs(files.list(folder)) do
    if name:find("^%.lamina%-.*%.tmp$") or name:find("^%.lock%.") then os.remove(folder .. "/" .. name) end
  end
  if not files.kind(folder .. "/.gitignore") then files.write(folder .. "/.gitignore", ignored) end
end

---@param entry lamina.internal.Entry
---@param code table<string, string>
---@param folder string
---@param hash fun(path: string): string
---@return string? reason why the entry no longer holds
local function outdated(entry, code, folder, hash)
  if entry.lamina ~= core.version then
    return ("lamina's version changed from %s to %s"):format(entry.lamina, core.version)
  end
  if entry.code.run ~= code.run then return "the code of run changed" end
  for _, name in ipairs(values.keys(code)) do
    if entry.code[name] ~= code[name] then
      return (name:find(" ") and "%s changed" or "%s, which run uses, changed"):format(name)
    end
  end
  for _, path in ipairs(values.keys(entry.inputs)) do
    if hash(path) ~= entry.inputs[path] then
      return (hash(path) == inputs.MISSING and "%s is missing" or "%s changed"):format(path)
    end
  end
  for _, name in ipairs(entry.files) do
    if not files.kind(folder .. "/" .. name) then return "a file that run wrote is missing" end
  end
  return nil
end

---Reads the journals. A run that holds the folder alone also merges the shards' into the main one, and
---leaves out damaged and superseded lines. Cases that the study no longer has stay.
---@param folder string
---@param code table<string, string>
---@param alone boolean
---@param status lamina.internal.Status
---@return table<string, lamina.internal.Entry> valid by the case's key
---@return table<string, string> reasons for those that are out of date
function store.load(folder, code, alone, status)
  local stored, hash, relocate = journal.read(folder), inputs.hasher(), inputs.relocator()
  local valid, reasons, chosen, keys = {}, {}, {}, {}
  for _, entry in ipairs(stored.entries) do
    entry.inputs = relocate(entry.inputs, entry.modules or {})
    local key, reason = cases.key(entry.case), outdated(entry, code, folder, hash)
    if not chosen[key] then keys[#keys + 1] = key end
    if not reason then valid[key] = entry end
    chosen[key], reasons[key] = valid[key] or entry, not valid[key] and reason or nil
  end
  if not alone then return valid, reasons end
  if stored.damaged > 0 then
    status:say("dropped %s from the journal", values.count(stored.damaged, "damaged line"))
  end
  if #stored.shards > 0 then status:say("merging %s", values.count(#stored.shards, "shard")) end
  if stored.damaged > 0 or #stored.shards > 0 or #keys < #stored.entries then
    local entries = {}
    for i, key in ipairs(keys) do
      entries[i] = chosen[key]
    end
    journal.replace(folder, entries, stored.shards)
  end
  return valid, reasons
end

return store
