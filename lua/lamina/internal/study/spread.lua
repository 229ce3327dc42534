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

---After so many cases in a row of under so many seconds, a worker gets its next case ahead of time: waiting
---for it would cost a good part of the run. Longer cases are never held back from a worker that is free.
local STREAK, SHORT = 8, 0.02

---@type lamina.internal.Spreader
local forking = {}

function forking.run(work)
  local host = require("lamina.host")
  local jobs = math.min(work.jobs, #work.requests)
  local threads = math.max(1, core.threads() // math.max(jobs, 1))
  local busy, queues, started, waiting = {}, {}, {}, {}
  for i = #work.requests, 1, -1 do
    waiting[#waiting + 1] = i
  end
  local _ <close> = setmetatable({}, {
    __close = function()
      for worker in pairs(queues) do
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

  ---Gives the next request to a worker.
  local function send(worker)
    local i = table.remove(waiting)
    table.insert(queues[worker], i)
    worker:send(work.requests[i])
  end

  local function start()
    local worker, fault = host.fork(answer)
    if not worker then error("cannot start a worker process: " .. fault, 0) end
    busy[#busy + 1], queues[worker], started[worker] = worker, {}, core.clock()
    send(worker)
  end

  local function retire(worker)
    worker:stop()
    table.move(queues[worker], 1, #queues[worker], #waiting + 1, waiting)
    queues[worker], started[worker] = nil, nil
    for k = #busy, 1, -1 do
      if busy[k] == worker then table.remove(busy, k) end
    end
  end

  for _ = 1, jobs do
    start()
  end
  local streak = 0 -- of short cases
  while #busy > 0 do
    for _, worker in ipairs(host.ready(busy, journal.SYNC_INTERVAL)) do
      local reply, cause = worker:receive()
      if not reply and host.interrupted() then error("interrupted", 0) end
      local queue, now = queues[worker], core.clock()
      work.store(table.remove(queue, 1), reply, cause)
      streak, started[worker] = now - started[worker] < SHORT and streak + 1 or 0, now
      local depth = streak >= STREAK and #waiting > STREAK * jobs and 2 or 1
      while reply and #queue < depth and #waiting > 0 do
        send(worker)
      end
      if not reply or #queue == 0 then retire(worker) end
      if not reply and #waiting > 0 then start() end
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
