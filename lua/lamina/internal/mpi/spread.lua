-- Spreads a study's cases over the ranks. Each case runs on one rank alone, and the first rank keeps the
-- results folder.
local journal = require("lamina.internal.study.journal")
local mpi = require("lamina.host").mpi
local once = require("lamina.internal.mpi.once")

-- In a smaller job the first rank runs cases too, and the others keep one in reserve for that time.
local LEAST_WITH_A_CLERK = 9
local STOP = ""

---@type lamina.internal.Spreader
local spreader = { follows = mpi.rank > 0 }

local awaited = 0 -- replies
local in_flight -- the requests, which MPI reads until they have arrived

function spreader.run(work)
  local clerk = mpi.size >= LEAST_WITH_A_CLERK
  local queues, issued, total = {}, 0, #work.requests
  in_flight = work.requests

  local function top_up(rank, depth)
    queues[rank] = queues[rank] or {}
    while #queues[rank] < depth and total - issued > (#queues[rank] > 0 and mpi.size or 0) do
      issued, awaited = issued + 1, awaited + 1
      table.insert(queues[rank], issued)
      mpi.send(rank, in_flight[issued])
    end
  end

  while issued < total or awaited > 0 do
    local own
    for depth = 1, clerk and 1 or 2 do
      for rank = 1, mpi.size - 1 do
        top_up(rank, depth)
      end
      if not clerk and not own and issued < total then own, issued = issued + 1, issued + 1 end
    end
    if own then work.store(own, work.answer(work.requests[own])) end
    local reply, rank = mpi.receive(own and 0 or journal.SYNC_INTERVAL)
    while reply do
      awaited = awaited - 1
      work.store(table.remove(queues[rank], 1), reply)
      reply, rank = mpi.receive(0)
    end
    work.rest()
  end
end

function spreader.serve(answer)
  for request in mpi.receive do
    if request == STOP then return end
    mpi.send(0, answer(request))
  end
end

---@param f function
---@param ... any
---@return any ...
local function lead(f, ...)
  local _ <close> = setmetatable({}, {
    __close = function()
      while awaited > 0 do
        awaited = awaited - (mpi.receive() and 1)
      end
      for rank = 1, mpi.size - 1 do
        mpi.send(rank, STOP)
      end
    end,
  })
  return f(...)
end

function spreader.enclose(f, ...)
  if mpi.size == 1 then return f(...) end
  if mpi.apart() then error("under MPI a study cannot run inside a case or a coefficient", 0) end
  mpi.meet("a study")
  local seed = math.random(0)
  mpi.apart(true)
  mpi.speak(true)
  local results = spreader.follows and table.pack(pcall(f, ...)) or table.pack(pcall(lead, f, ...))
  mpi.speak(false)
  if spreader.follows and not results[1] then
    io.stderr:write(tostring(results[2]), "\n")
    os.exit(1)
  end
  mpi.apart(false)
  math.randomseed(seed) -- the cases have left each rank with another seed
  return once("the end of a study", function()
    if not results[1] then error(results[2], 0) end
    return table.unpack(results, 2, results.n)
  end)
end

return spreader
