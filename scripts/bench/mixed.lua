-- Rule 1 of the mixed method beside the outflow workload of the same size, as whole processes that
-- build the mesh, assemble, solve and compute an error.
--   from the checkout: lamina scripts/bench/mixed.lua [n] [runs] [quadrature]
local lam = require("lamina")
local x, y = lam.x, lam.y

---@param n integer
---@return lamina.Mesh
local function uniform(n) return lam.mesh.boxes({ lam.axis.uniform({ n = n }), lam.axis.uniform({ n = n }) }) end

---@type table<string, fun(n: integer): lamina.Problem, lamina.Mesh>
local workloads = {
  outflow = function(n)
    local eps = 1e-6
    return lam.problems.kunert2(eps), lam.mesh.boxes({
      lam.axis.shishkin({ n = n, layer = "high", width = eps / 2 }),
      lam.axis.shishkin({ n = n, layer = "high", width = eps / 3 }),
    })
  end,
  paper = function(n) return lam.problems.van_nooyen(), uniform(n) end,
  variable = function(n)
    return lam.problem({
      eps = (1 + x * y) / 20, b = { 1 + y, x - 0.5 }, c = 1 + x, form = "conservative",
      exact = 1 + lam.sin(2 * x + y) + x * y ^ 2,
    }), uniform(n)
  end,
}

if workloads[arg[1]] then
  local options = { quadrature = tonumber(arg[3]) or arg[3] }
  local problem, mesh = workloads[arg[1]](math.tointeger(arg[2]))
  local u = lam.solve(problem, mesh, options)
  local seconds = u.stats.seconds
  print(("energy=%.9e assemble=%.3f solve=%.3f"):format(u:error("energy", options), seconds.assemble, seconds.solve))
  return
end

local n, runs, quadrature = arg[1] or "1024", math.tointeger(arg[2] or 5), arg[3] or "5"
local programs = { { name = "SUPG, outflow", script = "scripts/bench/peers/workload.lua outflow" } }
for _, name in ipairs({ "outflow", "paper", "variable" }) do
  programs[#programs + 1] = { name = "mixed, " .. name, script = "scripts/bench/mixed.lua " .. name }
end

---@param script string
---@return table<string, number> figures
local function measure(script)
  local start = lam.clock()
  local pipe = assert(io.popen(("/usr/bin/time -f peak=%%M build/lamina %s %s %s 2>&1"):format(script, n, quadrature)))
  local output = pipe:read("a")
  assert(pipe:close(), output)
  local figures = { seconds = lam.clock() - start }
  for key, value in output:gmatch("(%a+)=(%S+)") do
    figures[key] = tonumber(value)
  end
  return figures
end

---@param program table[] its runs
---@param key string
---@return number
local function median(program, key)
  table.sort(program, function(a, b) return a[key] < b[key] end)
  return program[(runs + 1) // 2][key]
end

for run = 1, runs do
  for _, program in ipairs(programs) do
    program[run] = measure(program.script)
  end
end
print("workload          seconds  assemble  solve     GB  energy error  time ratio  memory ratio")
for _, program in ipairs(programs) do
  local seconds, peak = median(program, "seconds"), median(program, "peak")
  print(("%-16s %8.3f %9.3f %6.3f %6.3f %13.3e %11.2f %13.2f"):format(
    program.name, seconds, median(program, "assemble"), median(program, "solve"), peak * 1024 / 1e9,
    program[1].energy, seconds / median(programs[1], "seconds"), peak / median(programs[1], "peak")))
end
print("Target: both ratios at most 1 for the outflow problem.")
