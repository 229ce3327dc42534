-- Loaded first on each rank of a job: makes an ordinary script take the same path on all of them.
local core = require("lamina.core")
local mpi = require("lamina.host").mpi
local once = require("lamina.internal.mpi.once")
local replace = require("lamina.internal.mpi.replace")

require("lamina.internal.mpi.files")

for _, clock in ipairs({ { os, "clock" }, { os, "time" }, { os, "date" }, { core, "clock" } }) do
  replace(clock[1], clock[2], function(read)
    return function(...) return once("a look at the clock", read, ...) end
  end)
end

replace(math, "randomseed", function(randomseed)
  return function(...)
    if select("#", ...) > 0 then return randomseed(...) end
    return randomseed(once("math.randomseed", randomseed))
  end
end)
math.randomseed()

local plain_pairs = pairs
local places = { number = 1, string = 2, boolean = 3 }

---@param a number|string|boolean
---@param b number|string|boolean
---@return boolean
local function before(a, b)
  local kind, other = type(a), type(b)
  if kind ~= other then return places[kind] < places[other] end
  if kind == "boolean" then return b and not a end
  return a < b
end

---Lua orders the strings in a table differently in each process, so they are sorted here.
---@param ... any
---@return function step, any state, any start
local function sorted_pairs(...)
  local step, t, start = plain_pairs(...)
  if step ~= next or start ~= nil or type(t) ~= "table" or mpi.apart() then return step, t, start end
  local keys, objects, numbers_only = {}, {}, true
  for key in next, t do
    local list = places[type(key)] and keys or objects
    list[#list + 1], numbers_only = key, numbers_only and type(key) == "number"
  end
  if numbers_only then return next, t, nil end
  table.sort(keys, before)
  table.move(objects, 1, #objects, #keys + 1, keys)
  local at = 0
  return function()
    while at < #keys do
      at = at + 1
      local value = rawget(t, keys[at])
      if value ~= nil then return keys[at], value end
    end
  end, t, nil
end

replace(_G, "pairs", function() return sorted_pairs end)

package.preload["lamina.internal.repl.loop"] = function()
  error("the REPL runs on one rank only: give lamina-mpi a script", 0)
end
