-- The names that are at hand at the REPL.
local core = require("lamina.core")

local function help(subject)
  io.stdout:write(require("lamina.internal.repl.help").text(subject, core.system.terminal(io.stdout)))
end

---Defines those that a script has not taken.
---@return function help
return function()
  local lam = require("lamina")
  for name, value in pairs({ lam = lam, x = lam.x, y = lam.y, z = lam.z, help = help }) do
    if rawget(_G, name) == nil then rawset(_G, name, value) end
  end
  return help
end
