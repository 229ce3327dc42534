-- Running and checking a study.
local core = require("lamina.core")
local evaluate = require("lamina.internal.study.evaluate")
local files = require("lamina.internal.files")
local identity = require("lamina.internal.study.identity")
local journal = require("lamina.internal.study.journal")
local json = require("lamina.internal.json")
local new_status = require("lamina.internal.study.status")
local provenance = require("lamina.internal.study.provenance")
local results = require("lamina.internal.study.results")
local spreader = require("lamina.internal.study.spread")
local store = require("lamina.internal.study.store")
local values = require("lamina.internal.values")

local runner = {}

---@class lamina.internal.Study
---@field definition lamina.StudyDefinition
---@field cases lamina.internal.Case[]
---@field parameters string[]
---@field file? string that defines it
---@field inputs table<string, any> the paths of the files that were read to define it
---@field last_run? { code: table<string, string>, after: string } identities of `run` before and after

---One run or check.
---@class lamina.internal.Session
---@field study lamina.internal.Study
---@field options lamina.RunOptions
---@field status lamina.internal.Status
---@field code table<string, string>
---@field sources table<string, string> hashes of the files that define the study
---@field entries table<string, lamina.internal.Entry> by the case's key
---@field failures lamina.internal.Case[]
---@field computed integer

---@param study lamina.internal.Study
---@param options lamina.RunOptions
---@return lamina.internal.Session
local function new_session(study, options)
  local code, sources = identity.of_run(study.definition.run)
  -- What the cases themselves changed, when they ran in this process, is no change of the study.
  if study.last_run and study.last_run.after == json.encode(code) then code = study.last_run.code end
  local session = { study = study, options = options, code = code, sources = provenance.definition(study, sources) }
  session.status, session.entries, session.failures, session.computed = new_status(options.quiet), {}, {}, 0
  return session
end

---@param study lamina.internal.Study
---@param options lamina.RunOptions
---@return string
local function folder_of(study, options)
  if options.out then return (options.out:gsub("(.)/+$", "%1")) end
  local name = study.definition.name
  if name then return (study.file and study.file:match(".*/") or "") .. name .. ".results" end
  return (study.file or "study"):gsub("%.lua$", "") .. ".results"
end

---@param session lamina.internal.Session
---@param list lamina.internal.Case[]
---@param folder string for their files
---@param writer? lamina.internal.JournalWriter
local function compute(session, list, folder, writer)
  local study, status, arrived = session.study, session.status, {}
  local work = { requests = {}, jobs = session.options.jobs or core.threads() }
  work.answer = evaluate.answerer(study, session.code)
  for i, case in ipairs(list) do
    work.requests[i] = evaluate.request(case, folder)
  end
  function work.store(i, reply, cause)
    local line, failure, warnings = nil, cause, ""
    if reply then line, failure, warnings = evaluate.unpack(reply) end
    if line and writer then writer:append(line) end
    arrived[#arrived + 1] = { list[i], line, failure, warnings }
  end
  function work.rest()
    for _, arrival in ipairs(arrived) do
      local case, line, failure, warnings = table.unpack(arrival, 1, 4)
      for warning in warnings:gmatch("[^\n]+") do
        status:alert("warning in case %s: %s", case.label, warning)
      end
      local entry = line and assert(journal.decode(line))
      session.entries[case.key], session.computed = entry, session.computed + (entry and 1 or 0)
      status:finish(case.label, entry and entry.seconds)
      if not entry then
        table.insert(session.failures, case)
        status:alert("case %s failed: %s", case.label, failure)
      end
    end
    arrived = {}
    if writer then writer:sync() end
    if status.done < status.total then status:draw() end
  end
  status:begin(#list)
  local _ <close> = setmetatable({}, {
    __close = function(_, stopped)
      if stopped and writer then
        local done = status.done - #session.failures
        status:say("stopped with %d of %s stored; the next run goes on from there", done, values.count(#list, "case"))
      end
      study.last_run = { code = session.code, after = json.encode((identity.of_run(study.definition.run))) }
    end,
  })
  local _ <close> = status
  spreader().run(work)
  work.rest()
  if writer then writer:sync(true) end
  table.sort(session.failures, function(a, b) return a.index < b.index end)
end

---@param session lamina.internal.Session
---@return string? summary of the cases that failed
local function failure_summary(session)
  if #session.failures == 0 then return nil end
  local lines = { values.count(#session.failures, "case") .. " failed:" }
  for i, case in ipairs(session.failures) do
    lines[#lines + 1] = i <= 20 and "  " .. case.label or i == 21 and "  ..." or nil
  end
  return table.concat(lines, "\n")
end

---@param session lamina.internal.Session
---@param selected lamina.internal.Case[]
---@param reasons table<string, string>
---@return lamina.internal.Case[] missing
local function plan(session, selected, reasons)
  local missing, counts = {}, {}
  for _, case in ipairs(selected) do
    if session.options.fresh or not session.entries[case.key] then missing[#missing + 1] = case end
    local reason = reasons[case.key]
    if reason then counts[reason] = (counts[reason] or 0) + 1 end
  end
  for _, reason in ipairs(values.keys(counts)) do
    session.status:say("%s invalidated: %s", values.count(counts[reason], "stored case"), reason)
  end
  session.status:say("%s: %d stored, %d to run", values.count(#selected, "case"), #selected - #missing, #missing)
  return missing
end

---@param session lamina.internal.Session
---@return any ... what the leading process hands on
local function follow(session)
  return spreader().serve(evaluate.answerer(session.study, session.code))
end

---Runs the selected cases that are not stored, and writes and prints the results.
---@param study lamina.internal.Study
---@param selected lamina.internal.Case[]
---@param options lamina.RunOptions
---@return lamina.Row[] rows of the cases that succeeded
---@return string? failure
function runner.run(study, selected, options)
  local session, folder = new_session(study, options), folder_of(study, options)
  if spreader().follows then return follow(session) or {} end
  local status, shard = session.status, options.shard and (".%d-of-%d"):format(table.unpack(options.shard))
  local refusal = provenance.refuse(folder)
  if refusal then error(refusal, 0) end
  files.make_folder(folder)
  local _ <close> = store.lock(folder .. "/.lock", shard ~= nil, status)
  local _ <close> = shard and store.lock(folder .. "/.lock" .. shard, false, status)
  if not shard then store.tidy(folder) end
  local reasons
  session.entries, reasons = store.load(folder, session.code, not shard, status)
  do
    local writer <close> = journal.open(("%s/runs%s.jsonl"):format(folder, shard or ""))
    compute(session, plan(session, selected, reasons), folder, writer)
  end
  if shard then
    status:say("a run without a shard merges the shards in %s", folder)
    return results.rows(study, selected, session.entries, true), failure_summary(session)
  end
  return results.publish(session, selected, folder), failure_summary(session)
end

---Recomputes the selected cases and compares them with results.csv.
---@param study lamina.internal.Study
---@param selected lamina.internal.Case[]
---@param options lamina.RunOptions
---@return boolean agrees, string verdict
function runner.check(study, selected, options)
  local compare = require("lamina.internal.study.compare")
  local session, path = new_session(study, options), folder_of(study, options) .. "/results.csv"
  if spreader().follows then
    follow(session)
    return true, ""
  end
  local stored, fault = compare.load(study, path)
  local scratch <close> = files.scratch()
  compute(session, stored and selected or {}, scratch.path)
  if not stored then return false, fault end
  local agrees, verdict = compare.judge(study, selected, session.entries, stored)
  local failure = failure_summary(session)
  if failure then return false, agrees and failure or verdict .. "\n" .. failure end
  return agrees, verdict
end

for _, name in ipairs({ "run", "check" }) do
  local whole = runner[name]
  runner[name] = function(...)
    if spreader().enclose then return spreader().enclose(whole, ...) end
    return whole(...)
  end
end

return runner
