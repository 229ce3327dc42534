-- Finds out which files some code reads: through lamina, require, dofile, loadfile or io.
local core = require("lamina.core")
local files = require("lamina.internal.files")
local identity = require("lamina.internal.study.identity")

local inputs = {}

---The hash of a file that does not exist.
inputs.MISSING = "missing"

---Gives a function from paths to hashes, which reads each file once.
---@return fun(path: string): string
function inputs.hasher()
  local hashes = {}
  return function(path)
    hashes[path] = hashes[path] or files.kind(path) == "file" and core.system.hash_file(path) or nil
    return hashes[path] or inputs.MISSING
  end
end

---@class lamina.internal.Recording
---@field hash fun(path: string): string
---@field read table<string, string> hashes by path
---@field written table<string, true>
---@field on_load? fun(module: string) called when a module has been loaded

---@type lamina.internal.Recording[] the innermost is last
local recordings = {}

---The files that each module read while it loaded, its own included.
---@type table<string, table<string, string>>
local module_files = {}

local function add(read)
  for _, recording in ipairs(recordings) do
    for path, hash in pairs(read) do
      if not recording.written[path] then recording.read[path] = hash end
    end
  end
end

local geometry_commands = { "Include", "Merge", "ShapeFromFile" }

---Counts a file among the inputs of whatever is being recorded; with a Gmsh script, the files it names.
---@param path any
function inputs.note(path)
  local recording = recordings[#recordings]
  if not recording or type(path) ~= "string" or recording.read[path] or recording.written[path] then return end
  local kind = files.kind(path)
  if kind and kind ~= "file" or path:find("^/proc/") or path:find("^/sys/") then return end
  add({ [path] = recording.hash(path) })
  local readable, script = pcall(function() return path:lower():find("%.geo$") and files.read(path) end)
  for _, command in ipairs(readable and script and geometry_commands or {}) do
    for name in script:gmatch(command .. '[%s(]*"(.-)"') do
      local named = name:find("^/") and name or files.split(path) .. "/" .. name
      inputs.note(core.system.real_path(named) or named)
    end
  end
end

---@type table<string, string> by path
local module_names = {}

---@param name string
---@return string? path
local function module_path(name)
  local path = package.searchpath(name, package.path) or package.searchpath(name, package.cpath)
  if path then module_names[path] = name end
  return path
end

---@param read table<string, string> hashes by path
---@return table<string, string> modules the names of those that are modules, by path
function inputs.modules(read)
  local modules = {}
  for path in pairs(read) do
    modules[path] = module_names[path]
  end
  return modules
end

---Gives a function that moves a stored case's modules to where `require` finds them now: the study may have
---been copied, or started from another folder.
---@return fun(read: table<string, string>, modules: table<string, string>): table<string, string>
function inputs.relocator()
  local paths = {}
  return function(read, modules)
    local moved = {}
    for path, hash in pairs(read) do
      local name = modules[path]
      if name then paths[name] = paths[name] or module_path(name) end
      moved[name and paths[name] or path] = hash
    end
    return moved
  end
end

---@param hash fun(path: string): string
---@param on_load? fun(module: string)
---@return lamina.internal.Recording recording it ends when it is closed
local function push(hash, on_load)
  local recording = { hash = hash, on_load = on_load, read = {}, written = {} }
  recordings[#recordings + 1] = recording
  return setmetatable(recording, { __close = function() recordings[#recordings] = nil end })
end

---A module that was loaded unobserved may have used any other that is loaded.
local function note_loaded_modules()
  for name in pairs(package.loaded) do
    if type(name) == "string" and not identity.is_builtin(name) then inputs.note(module_path(name)) end
  end
end

local function observe_require(plain, name, ...)
  local outer = recordings[#recordings]
  if not outer or type(name) ~= "string" or identity.is_builtin(name) then return plain(name, ...) end
  if package.loaded[name] then
    if module_files[name] then add(module_files[name]) else note_loaded_modules() end
    return plain(name, ...)
  end
  local recording <close> = push(outer.hash, outer.on_load)
  inputs.note(module_path(name))
  local module, origin = plain(name, ...)
  module_files[name] = recording.read
  if outer.on_load then outer.on_load(name) end
  return module, origin
end

local function observe_read(plain, ...)
  inputs.note((...))
  return plain(...)
end

local function observe_open(plain, ...)
  local path, mode = ...
  if mode == nil or mode == "r" or mode == "rb" then return observe_read(plain, ...) end
  for _, recording in ipairs(type(path) == "string" and recordings or {}) do
    recording.written[path], recording.read[path] = true, nil
  end
  return plain(...)
end

local observers = {
  { _G, "require", observe_require },
  { _G, "dofile", observe_read },
  { _G, "loadfile", observe_read },
  { io, "lines", observe_read },
  { io, "input", observe_read },
  { io, "open", observe_open },
}

---@return table installation it ends when it is closed
local function install()
  local plain, listed = {}, core.inputs
  for i, entry in ipairs(#recordings == 0 and observers or {}) do
    local library, name, observe = table.unpack(entry)
    local original = library[name]
    if original then
      plain[i], library[name] = original, function(...) return observe(original, ...) end
      identity.originals[library[name]] = identity.originals[original] or original
    end
  end
  core.inputs = setmetatable({}, { __newindex = function(_, path) inputs.note(path) end })
  return setmetatable({}, {
    __close = function()
      core.inputs = listed
      for i, original in pairs(plain) do
        observers[i][1][observers[i][2]] = original
      end
    end,
  })
end

---Calls `f`. A file that it wrote, or read and then removed, is no input.
---@param f function
---@param hash fun(path: string): string
---@param on_load? fun(module: string)
---@return table<string, string> read hashes by path
---@return any ... the results of `f`
function inputs.record(f, hash, on_load)
  local _ <close> = install()
  local recording <close> = push(hash, on_load)
  local results = table.pack(f())
  for path, known in pairs(recording.read) do
    if known ~= inputs.MISSING and not files.kind(path) then recording.read[path] = nil end
  end
  return recording.read, table.unpack(results, 1, results.n)
end

return inputs
