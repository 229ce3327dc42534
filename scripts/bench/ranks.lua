-- Time and memory per rank of the outflow workload under MPI, with one thread on each rank.
--   lamina scripts/bench/ranks.lua [n] [runs] [most ranks] [decomposed|mumps]
-- The time is that of lam.solve, assembly included. Each figure is the median of the runs.
local lam = require("lamina")

local n, runs = math.tointeger(arg[1] or 1024), math.tointeger(arg[2] or 3)
local ways = { decomposed = { decompose = { parts = "layers" } }, mumps = { solver = "mumps" } }

---@param way string
local function work(way)
  local x, y, exp, eps = lam.x, lam.y, lam.exp, 1e-6
  local exact = lam.sin(x) * (1 - exp(-2 * (1 - x) / eps)) * y ^ 2 * (1 - exp(-3 * (1 - y) / eps))
  local mesh = lam.mesh.tensor({
    lam.axis.shishkin({ n = n, layer = "high", width = eps / 2 }),
    lam.axis.shishkin({ n = n, layer = "high", width = eps / 3 }),
  })
  local options = ways[way]
  options.delta, options.quadrature = "hangleiter-lube", 5
  local start = lam.clock()
  local u = lam.solve(lam.problem({ eps = eps, b = { 2, 3 }, c = 1, exact = exact }), mesh, options)
  local seconds = lam.clock() - start
  print(("seconds=%.4f assemble=%.4f steps=%d energy=%.9e"):format(
    seconds, u.stats.seconds.assemble, u.stats.steps, u:error("energy", { quadrature = 5 })))
end

if arg[3] == "work" then return work(arg[4]) end

---@param text string
---@return string
local function quote(text)
  return "'" .. text:gsub("'", [['\'']]) .. "'"
end

---@param way string
---@param ranks integer
---@return table<string, number> figures by name
local function launch(way, ranks)
  local pipe = io.popen(table.concat({
    "OPENBLAS_NUM_THREADS=1 mpirun --allow-run-as-root --oversubscribe --mca pml ob1",
    ("--mca btl self,vader --host localhost:%d -np %d"):format(ranks, ranks),
    [[sh -c 'exec /usr/bin/time -f "peak$OMPI_COMM_WORLD_RANK=%M" -o /dev/stdout "$@"' sh]],
    ("%s --threads 1 %s %d 1 work %s 2>&1 </dev/null"):format(quote(arg[-1] .. "-mpi"), quote(arg[0]), n, way),
  }, " "))
  local output, figures = pipe:read("a"), {}
  assert(pipe:close(), output)
  for name, value in output:gmatch("(%w+)=(%S+)") do
    figures[name] = tonumber(value)
  end
  return figures
end

print(("outflow, n = %d"):format(n))
print("way         ranks  seconds  assembly  speed-up  steps  energy error  peak MB of each rank")
for _, way in ipairs(arg[4] and { arg[4] } or { "decomposed", "mumps" }) do
  local samples, counts = {}, { 1 }
  while 2 * counts[#counts] <= math.tointeger(arg[3] or 2) do
    counts[#counts + 1] = 2 * counts[#counts]
  end
  for run = 1, runs do
    for _, ranks in ipairs(counts) do
      samples[ranks] = samples[ranks] or {}
      samples[ranks][run] = launch(way, ranks)
    end
  end
  for _, ranks in ipairs(counts) do
    table.sort(samples[ranks], function(a, b) return a.seconds < b.seconds end)
    local median, peaks = samples[ranks][(runs + 1) // 2], {}
    for rank = 1, ranks do
      peaks[rank] = ("%.0f"):format(median["peak" .. rank - 1] / 1024)
    end
    print(("%-10s  %5d  %7.2f  %8.2f  %8.2f  %5d  %.6e  %s"):format(way, ranks, median.seconds, median.assemble,
      samples[1][(runs + 1) // 2].seconds / median.seconds, median.steps, median.energy, table.concat(peaks, ", ")))
  end
end
