-- Whole-process times beside DOLFINx and FreeFEM, run in turn on all cores. Each peer runs once in
-- each of its settings and then counts with the fastest that gave lamina's answer.
-- usage, from the checkout: lamina scripts/bench/peers.lua [outflow small growth rotating unstructured cube threads]
local lam = require("lamina")

local runs, cores, folder = tonumber(os.getenv("RUNS") or 3), lam.threads(), "scripts/bench/peers/"

---@class bench.Run
---@field seconds number
---@field gb number the peak memory of the largest process
---@field energy number
---@field [string] number the other figures that the program printed

---@param command string
---@return bench.Run? run nil if the program failed
---@return string output
local function measure(command)
  local start = lam.clock()
  local pipe = assert(io.popen(("/usr/bin/time -f peak=%%M %s 2>&1"):format(command)))
  local output = pipe:read("a")
  local ok = pipe:close()
  local run = { seconds = lam.clock() - start }
  for key, value in output:gmatch("(%a+)=(%S+)") do
    run[key] = tonumber(value)
  end
  run.gb = (run.peak or 0) * 1024 / 1e9
  return ok and run.energy and run or nil, output
end

---Runs the commands in turn, several times over.
---@param commands string[]
---@return bench.Run[] medians
local function medians(commands)
  local all, result = {}, {}
  for round = 1, runs do
    for i, command in ipairs(commands) do
      all[i] = all[i] or {}
      all[i][round] = assert(measure(command))
    end
  end
  for i, list in ipairs(all) do
    result[i] = {}
    for key in pairs(list[1]) do
      table.sort(list, function(a, b) return a[key] < b[key] end)
      result[i][key] = list[(runs + 1) // 2][key]
    end
  end
  return result
end

---@param name string
---@param run bench.Run
local function show(name, run)
  print(("  %-28s %7.3f s  %5.2f GB   mesh %.3f  assemble %.3f  solve %.3f  error %.3f   %.6e"):format(
    name, run.seconds, run.gb, run.mesh, run.assemble, run.solve, run.error, run.energy))
end

---@param what string
---@param value number
---@param target string
local function ratio(what, value, target)
  print(("  %s: %.2f (target: %s)"):format(what, value, target))
end

---@param arguments string
---@param threads? integer
---@return string command
local function ours(arguments, threads)
  return ("build/lamina --threads %d %sworkload.lua %s"):format(threads or cores, folder, arguments)
end

---@alias bench.Setting { name: string, command: string }

---@param arguments string
---@param solver string
---@param ranks? integer
---@return bench.Setting
local function dolfinx(arguments, solver, ranks)
  ranks = ranks or cores
  local environment = "env PYTHONHASHSEED=0 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"
  local launch = ranks > 1 and ("OMP_NUM_THREADS=1 mpirun --oversubscribe -np %d"):format(ranks) or ""
  return {
    name = ("DOLFINx, %s, %d rank%s"):format(solver, ranks, ranks > 1 and "s" or ""),
    command = ("%s %s /usr/bin/python3 %sworkload.py %s %s"):format(environment, launch, folder, arguments, solver),
  }
end

---@param n integer
---@return bench.Setting
local function freefem(n)
  return { name = "FreeFEM", command = ("FreeFem++ -nw -v 0 %soutflow.edp %d"):format(folder, n) }
end

---@param arguments string the workload and its size
---@param settings bench.Setting[]
---@param target string
---@return bench.Run lamina, bench.Run peer
local function compare(arguments, settings, target)
  local answer, best = assert(measure(ours(arguments))).energy, nil
  measure(settings[1].command) -- compiles the forms
  for _, setting in ipairs(settings) do
    local run = measure(setting.command)
    local right = run and math.abs(run.energy / answer - 1) <= 1e-6
    print(("  tried %-28s %s"):format(setting.name, right and ("%.2f s"):format(run.seconds) or "wrong or failed"))
    if right and (not best or run.seconds < best.seconds) then best = { seconds = run.seconds, setting = setting } end
  end
  assert(best, "no peer gave lamina's answer")
  -- Two series, since the run that follows a peer's can pay for the pages that the peer gave back.
  local peer, own = table.unpack(medians({ best.setting.command, ours(arguments) }))
  local fixed, default = table.unpack(medians({ ours(arguments), ours(arguments .. " adaptive") }))
  assert(math.abs(default.energy / answer - 1) <= 1e-4, "the two quadratures disagree")
  show(best.setting.name, peer)
  show("lamina, quadrature = 5", own)
  show("lamina, adaptive quadrature", default)
  ratio("times faster", peer.seconds / own.seconds, target)
  ratio("times faster with adaptive quadrature", peer.seconds / default.seconds, "none")
  ratio("adaptive over fixed quadrature", default.seconds / fixed.seconds, "at most 1.3 for outflow")
  return own, peer
end

---@param arguments string
---@return bench.Setting[]
local function direct_solvers(arguments)
  return { dolfinx(arguments, "mumps"), dolfinx(arguments, "mumps-amd"), dolfinx(arguments, "umfpack", 1) }
end

local benchmarks = {}

function benchmarks.outflow()
  local settings = direct_solvers("outflow 1024")
  table.insert(settings, dolfinx("outflow 1024", "ilu"))
  table.insert(settings, freefem(1024))
  local own, peer = compare("outflow 1024", settings, "5")
  ratio("times faster in assembly", peer.assemble / own.assemble, "3")
end

function benchmarks.small()
  compare("outflow 64", { dolfinx("outflow 64", "umfpack", 1), freefem(64) }, "5")
end

function benchmarks.growth()
  local small, large = table.unpack(medians({ ours("outflow 512"), ours("outflow 1620") }))
  show("n = 512", small)
  show("n = 1620", large)
  ratio("time for ten times the unknowns", large.seconds / small.seconds, "at most 15")
  ratio("memory", large.gb / small.gb, "at most 13")
end

function benchmarks.rotating()
  local settings = direct_solvers("rotating 1024")
  table.insert(settings, dolfinx("rotating 1024", "ilu"))
  compare("rotating 1024", settings, "none")
end

function benchmarks.unstructured()
  local path = "build/unstructured.msh"
  if not io.open(path) then lam.mesh.read(folder .. "square.geo", { h = 1.075e-3 }):save(path) end
  local settings = direct_solvers("unstructured " .. path)
  table.insert(settings, dolfinx("unstructured " .. path, "ilu"))
  compare("unstructured " .. path, settings, "3")
end

function benchmarks.cube()
  compare("cube 64", { dolfinx("cube 64", "ilu"), dolfinx("cube 64", "gmres-ilu"), dolfinx("cube 64", "amg") }, "3")
end

function benchmarks.threads()
  local one, two = table.unpack(medians({ ours("outflow 1024", 1), ours("outflow 1024", 2) }))
  show("1 thread", one)
  show("2 threads", two)
  ratio("assembly, times faster on 2", one.assemble / two.assemble, "1.7")
  ratio("solve, times faster on 2", one.solve / two.solve, "none")
end

local all = { "outflow", "small", "growth", "rotating", "unstructured", "cube", "threads" }
for _, name in ipairs(#arg > 0 and arg or all) do
  print(name)
  assert(benchmarks[name], "the benchmarks are: " .. table.concat(all, ", "))()
end
