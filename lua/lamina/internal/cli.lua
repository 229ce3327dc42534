-- The command line of the `lamina` host.
local core = require("lamina.core")

local usage = "usage: lamina [--threads N] [-e CODE] [script.lua [args]]\n"

---@param chunk function?
---@param message string?
---@return boolean succeeded
local function run(chunk, message, ...)
  local ok = false
  if chunk then ok, message = xpcall(chunk, debug.traceback, ...) end
  if not ok then io.stderr:write("lamina: ", tostring(message), "\n") end
  return ok
end

---@param argv string[] the program's name is at 0
---@return integer status
return function(argv)
  local i = 1
  while argv[i] and argv[i]:match("^%-.") do
    if argv[i] == "--version" then
      print("lamina " .. core.version)
      return 0
    elseif argv[i] == "--threads" and tonumber(argv[i + 1] or "") then
      core.threads(tonumber(argv[i + 1]))
    elseif argv[i] == "-e" and argv[i + 1] then
      local chunk, message = load(argv[i + 1], "=(command line)")
      if not run(chunk, message) then return 1 end
    else
      io.stderr:write(usage)
      return 2
    end
    i = i + 2
  end
  if not argv[i] then return 0 end
  _G.arg = table.move(argv, 0, #argv, -i, {})
  local chunk, message = loadfile(argv[i] ~= "-" and argv[i] or nil)
  return run(chunk, message, table.unpack(arg)) and 0 or 1
end
