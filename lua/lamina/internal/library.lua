-- Loads the Lua libraries that lamina depends on, also when LUA_PATH hides the system's folders.
local system = require("lamina.core").system

local require = require -- the plain one: a study does not count these among a case's inputs

---@param name "lfs"|"dkjson"|"argparse"
---@return any module
return function(name)
  local path, cpath = package.path, package.cpath
  package.path, package.cpath = system.path .. ";" .. path, system.cpath .. ";" .. cpath
  local found, module = pcall(require, name)
  package.path, package.cpath = path, cpath
  if not found then error(("lamina needs the Lua library %s: %s"):format(name, module), 0) end
  return module
end
