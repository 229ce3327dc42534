-- The REPL: reads chunks, runs them and prints their values.
local complete = require("lamina.internal.repl.complete")
local core = require("lamina.core")
local host = require("lamina.host")
local show = require("lamina.internal.repl.show")
local traceback = require("lamina.internal.traceback")
local values = require("lamina.internal.values")

local HISTORY_SIZE = 2000

local function width()
  return core.system.terminal(io.stdout) or 80
end

---Loads the history, and gives the function that adds to it. Each line is stored at once, so sessions can
---run side by side or be killed. A history that cannot be stored is no reason to stop.
---@param editor table
---@return fun(line: string)
local function open_history(editor)
  local path = os.getenv("LAMINA_HISTORY") or os.getenv("HOME") and os.getenv("HOME") .. "/.lamina_history" or ""
  local lines = {}
  pcall(function()
    for line in io.lines(path) do
      lines[#lines + 1] = line
    end
  end)
  local first = math.max(1, #lines - HISTORY_SIZE + 1)
  for i = first, #lines do
    editor:remember(lines[i])
  end
  if first > HISTORY_SIZE then pcall(core.write_file, path, table.concat(lines, "\n", first) .. "\n") end
  local previous = lines[#lines]
  return function(line)
    if line == previous or not line:find("%S") then return end
    previous = line
    editor:remember(line)
    local file <close> = io.open(path, "a")
    if file then file:write(line, "\n") end
  end
end

---Gives a line; false after Ctrl-C; nil at the end of the input.
---@alias lamina.internal.Reader fun(prompt: string): string|false|nil

---@return lamina.internal.Reader
local function new_reader()
  local editor = core.system.terminal(io.stdin) and core.system.terminal(io.stdout) and host.editor()
  local remember = editor and open_history(editor)
  local function completer(before) return complete.line(before, width()) end
  return function(prompt)
    io.stdout:flush()
    if editor then
      local line = editor:read(prompt, completer)
      if line then remember(line) end
      return line
    end
    io.stdout:write(prompt)
    io.stdout:flush()
    local line, _, code = io.stdin:read("l")
    if code == 4 then return false end -- EINTR
    return line
  end
end

---A local variable would end with its line, so `local a = ...` at the start makes a global one.
---@param text string
---@return string
local function without_local(text)
  local rest = text:match("^%s*local%s+(.*)")
  rest = (rest or ""):gsub("^[^=(]*", function(head) return (head:gsub("<const>", "")) end)
  local names, after = rest:match("^([%w_%s,]+)(.*)")
  if not names then return text end
  return (names:find("^function%s") or after:find("^=")) and names .. after or text
end

---@param text string
---@return function? chunk, string? fault none if more input can complete it
local function compile(text)
  local chunk, as_expression = load("return " .. text:gsub("^=", ""), "=stdin")
  if chunk then return chunk end
  local as_statement
  chunk, as_statement = load(text, "=stdin")
  if chunk then return load(without_local(text), "=stdin") or chunk end
  if as_expression:find("<eof>$") or as_statement:find("<eof>$") then return nil end
  return nil, as_statement
end

---@param read lamina.internal.Reader
---@return function|false|nil chunk false when there is nothing to run; nil at the end
---@return string? text of the chunk
local function read_chunk(read)
  local text = nil
  while true do
    local line = read(tostring(rawget(_G, text and "_PROMPT2" or "_PROMPT") or text and ">> " or "> "))
    if not line then
      io.stdout:write("\n")
      if text and line == nil then io.stderr:write("the input ended in the middle of a statement\n") end
      return line
    end
    local word = not text and line:match("^%s*(%a+)%s*$")
    if (word == "exit" or word == "quit") and rawget(_G, word) == nil then return nil end
    text = text and text .. "\n" .. line or line
    local chunk, fault = compile(text)
    if fault then io.stderr:write(fault, "\n") end
    if chunk or fault then return chunk or false, text end
  end
end

---@param help function
local function print_values(help, ...)
  local texts, multiline = table.pack(...), false
  if texts.n == 0 then return end
  if texts.n == 1 and (rawequal(texts[1], help) or rawequal(texts[1], package.loaded.lamina)) then
    return help()
  end
  rawset(_G, "_", texts[1])
  for i = 1, texts.n do
    texts[i] = show(texts[i], width())
    multiline = multiline or texts[i]:find("\n") ~= nil
  end
  io.stdout:write(table.concat(texts, multiline and "\n" or "\t"):gsub("\n$", ""), "\n")
end

return function()
  host.interact()
  local help, read = require("lamina.internal.repl.globals")(), new_reader()
  if core.system.terminal(io.stdin) then
    io.stdout:write(("lamina %s (%s). help() lists the modules; Ctrl-D leaves.\n"):format(core.version, _VERSION))
  end
  repeat
    local chunk, text = read_chunk(read)
    if chunk then
      values.printed = {}
      local outcome, message = host.protect(function() print_values(help, chunk()) end)
      io.stdout:flush()
      if outcome == "interrupted" then io.stderr:write("\ninterrupted\n") end
      if outcome == "error" then io.stderr:write(complete.advise(traceback.trim(message), text), "\n") end
    end
  until chunk == nil
end
