-- What a study costs beyond its cases, and what a second core gains. Each run is a process of its own.
-- Usage: lamina scripts/bench/study.lua [repeats]
local files = require("lamina.internal.files")
local lam = require("lamina")

local repeats = tonumber(arg[1]) or 5
local scratch <close> = files.scratch()

local CASE = [[
local lam = require("lamina")
local x, y, exp = lam.x, lam.y, lam.exp
local n, count = %d, %d
local function run(p)
  local eps = 1e-6 * (1 + p.k / 1000)
  local layer = (exp((x - 1) / eps) - exp(-1 / eps)) / (1 - exp(-1 / eps))
  local problem = lam.problem({ eps = eps, b = { 2, 1 }, c = 1, exact = y * (1 - y) * (x - layer) })
  local xs = lam.axis.shishkin({ n = n, layer = "high", width = eps })
  local u = lam.solve(problem, lam.mesh.tensor({ xs, lam.axis.uniform({ n = n }) }), { quadrature = 5 })
  return { dofs = u.dofs, energy = u:error("energy", { quadrature = 5 }) }
end
local ks = {}
for k = 1, count do ks[k] = k end
]]

---Writes the same cases as a plain loop and as a study.
---@param n integer
---@param count integer
---@return string loop, string study their paths as words of the shell
local function write(n, count)
  local loop, study = scratch.path .. "/loop.lua", ("%s/study%d.lua"):format(scratch.path, n)
  files.write(loop, CASE:format(n, count) .. "for _, k in ipairs(ks) do print(run({ k = k }).energy) end\n")
  files.write(study, CASE:format(n, count) .. "return lam.study({ parameters = { k = ks }, run = run })\n")
  return files.quote(loop), files.quote(study)
end

---Runs two command lines in turn, each time without stored results.
---@param ... string lamina's arguments
---@return number first, number second the medians of their seconds
local function race(...)
  local seconds = { {}, {} }
  for i = 1, repeats do
    for k, arguments in ipairs({ ... }) do
      assert(os.execute(("rm -rf %s/*.results"):format(files.quote(scratch.path))))
      local start = lam.clock()
      assert(os.execute(("%s %s >/dev/null 2>&1"):format(files.quote(arg[-1]), arguments)), arguments)
      seconds[k][i] = lam.clock() - start
    end
  end
  table.sort(seconds[1])
  table.sort(seconds[2])
  return seconds[1][(repeats + 1) // 2], seconds[2][(repeats + 1) // 2]
end

local loop, study = write(32, 200)
local plain, journalled = race("--threads 1 " .. loop, "--threads 1 study --jobs 1 " .. study)
local text = "200 cases, n = 32, one job: a plain loop %.3f s, the study %.3f s: %.2f times (target: at most 1.3)"
print(text:format(plain, journalled, journalled / plain))

study = select(2, write(128, 40))
local one, two = race("--threads 1 study --jobs 1 " .. study, "--threads 2 study --jobs 2 " .. study)
text = "40 cases, n = 128: one core %.3f s, two cores %.3f s: %.2f times faster (target: at least 1.7)"
print(text:format(one, two, one / two))
