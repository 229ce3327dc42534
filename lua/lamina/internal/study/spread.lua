-- The ways to spread a study's cases. The `lamina` host forks workers; any other program runs them
-- itself, unless its `lamina.host` names a module of its own in the field `spreader`.
local core = require("lamina.core")
local journal = require("lamina.internal.study.journal")

---@class lamina.internal.Work
---@field requests string[]
---@field answer fun(request: string, isolated?: boolean): string runs a case; `isolated` in a worker
---@field jobs integer how many to run at once
---@field store fun(i: integer, reply: string?, cause: string?) call it as soon as request i is answered, or
---with the cause when its worker has died; it is quick
---@field rest fun() call it when the workers are busy, and ten times a second while they stay so

---@class lamina.internal.Spreader
---@field run fun(work: lamina.internal.Work) answers every request; called once for each run or check
---@field follows? boolean true in a process that only works for another. Instead of running the study, it
---calls `serve`, and touches neither the results folder nor the terminal
---@field enclose? fun(f: function, ...): ... calls f, which is a whole run or check, in every process
---@field serve? fun(answer: fun(request: string, isolated?: boolean): string): any its result is the run's

---@type lamina.internal.Spreader
local in_process = {}

function in_process.run(work)
  for i, request in ipairs(work.requests) do
    work.store(i, work.answer(request))
    work.rest()
  end
end

---@type lamina.internal.Spreader
local forking = {}

function forking.run(work)
  local host = require("lamina.host")
  local jobs = math.min(work.jobs, #work.requests)
  local threads = math.max(1, core.threads() // math.max(jobs, 1))
  local busy, task, issued = {}, {}, 0
  local _ <close> = setmetatable({}, {
    __close = function()
      for worker in pairs(task) do
        worker:stop()
      end
    end,
  })

  local exit = os.exit
  local function answer(request)
    -- Closing the Lua state here would run the parent's pending __close handlers.
    rawset(os, "exit", function(status) exit(status) end)
    core.threads(threads)
    return work.answer(request, true)
  end

  ---Gives the next request to a worker, or to a new one.
  local function issue(worker)
    if issued == #work.requests then return worker and worker:stop() end
    local fault
    if not worker then worker, fault = host.fork(answer) end
    if not worker then error("cannot start a worker process: " .. fault, 0) end
    issued = issued + 1
    task[worker], busy[#busy + 1] = issued, worker
    worker:send(work.requests[issued])
  end

  for _ = 1, jobs do
    issue()
  end
  while #busy > 0 do
    for _, worker in ipairs(host.ready(busy, journal.SYNC_INTERVAL)) do
      local reply, cause = worker:receive()
      if not reply and host.interrupted() then error("interrupted", 0) end
      work.store(task[worker], reply, cause)
      for k = #busy, 1, -1 do
        if busy[k] == worker then table.remove(busy, k) end
      end
      issue(reply and worker)
    end
    if host.interrupted() then error("interrupted", 0) end
    work.rest()
  end
end

---@return lamina.internal.Spreader
return function()
  local host = package.loaded["lamina.host"]
  return host and (host.spreader and require(host.spreader) or forking) or in_process
end
