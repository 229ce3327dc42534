-- The `lamina` module. Each submodule loads when it is first used: lam.mesh is require "lamina.mesh".
local core = require("lamina.core")

---@class lamina: lamina.expr
---@field version string "major.minor.patch"
---@field threads fun(count?: integer): integer Sets or reads the number of threads; no result depends on it.
---@field simd fun(set?: "portable"|"avx2"|"avx512"): string Sets or reads the instruction set of expressions.
---@field clock fun(): number Seconds of wall-clock time since some fixed moment.
---@field on_warning fun(handler?: fun(message: string)): function? Redirects warnings; gives the old handler.
local lam = {
  version = core.version,
  threads = core.threads,
  simd = core.simd,
  clock = core.clock,
  on_warning = core.on_warning,
}

for name, value in pairs(core.expr) do
  lam[name] = value
end

---@param name any
---@return any module
local function load_module(_, name)
  if not core.modules[name] then return nil end
  lam[name] = require("lamina." .. name)
  return lam[name]
end

local function load_all()
  for name in pairs(core.modules) do
    load_module(lam, name)
  end
  return next, lam
end

return setmetatable(lam, { __index = load_module, __pairs = load_all })
