-- The journal: one line of JSON for each finished case. A line starts with the format's version and a
-- checksum of the rest, so a torn or altered one is never believed.
local core = require("lamina.core")
local files = require("lamina.internal.files")
local json = require("lamina.internal.json")

local journal = {}

local FORMAT = 1

---Lines reach the operating system at once, which is safe against a kill, and the disk this many
---seconds later at most.
journal.SYNC_INTERVAL = 0.1

---@class lamina.internal.Entry
---@field case lamina.Row the parameters
---@field rows lamina.Row[] the results
---@field lamina string the version
---@field code table<string, string> see identity.of_run
---@field inputs table<string, string> hashes by path
---@field modules table<string, string> the names of the inputs that were required, by path
---@field files string[] the names of those that it wrote
---@field seconds number
---@field line string as it stands in the journal

local function checksum(text)
  return core.system.hash(text):sub(1, 12)
end

---@param entry lamina.internal.Entry without `line`
---@return string line
function journal.encode(entry)
  local rest = json.encode(entry):sub(2)
  return ('{"format":%d,"sum":"%s",%s'):format(FORMAT, checksum(rest), rest)
end

---@param line string
---@return lamina.internal.Entry? entry nil for a damaged line
---@return integer? format of a line from a later release
function journal.decode(line)
  local format, sum, rest = line:match('^{"format":(%d+),"sum":"(%x+)",(.*})%s*$')
  if not format or checksum(rest) ~= sum then return nil end
  if tonumber(format) ~= FORMAT then return nil, tonumber(format) end
  local entry = json.decode(line)
  if entry then entry.line = line:match(".*}") end
  return entry
end

---@class lamina.internal.Journal
---@field entries lamina.internal.Entry[] oldest first
---@field damaged integer lines that were left out
---@field shards string[] the paths of the shards' journals

---Reads the journal of a folder, and then those of its shards.
---@param folder string
---@return lamina.internal.Journal
function journal.read(folder)
  local self, paths = { entries = {}, damaged = 0, shards = {} }, { folder .. "/runs.jsonl" }
  for _, name in ipairs(files.list(folder)) do
    if name:find("^runs%.%d+%-of%-%d+%.jsonl$") then table.insert(self.shards, folder .. "/" .. name) end
  end
  for _, path in ipairs(table.move(self.shards, 1, #self.shards, 2, paths)) do
    for line in (files.read(path) or ""):gsub("^\239\187\191", ""):gmatch("[^\r\n]+") do
      local entry, format = journal.decode(line)
      if format and format > FORMAT then
        error(("%s has format %s, which needs a later release of lamina"):format(path, format), 0)
      end
      self.entries[#self.entries + 1] = entry
      if not entry and line:find("%S") then self.damaged = self.damaged + 1 end
    end
  end
  return self
end

---Replaces the journal of a folder and those of its shards with one that holds these entries.
---@param folder string
---@param entries lamina.internal.Entry[]
---@param shards string[]
function journal.replace(folder, entries, shards)
  local lines = {}
  for i, entry in ipairs(entries) do
    lines[i] = entry.line .. "\n"
  end
  files.write(folder .. "/runs.jsonl", table.concat(lines))
  files.sync_folder(folder)
  for _, path in ipairs(shards) do
    os.remove(path)
  end
end

---@class lamina.internal.JournalWriter
---@field path string
---@field file file*
---@field synced number when
---@field waiting boolean whether lines are not yet on the disk
local Writer = {}
Writer.__index = Writer

---@param line string
function Writer:append(line)
  files.must("write", self.path, self.file:write(line, "\n"))
  files.must("write", self.path, self.file:flush())
  self.waiting = true
end

---Puts the lines on the disk, if that is due.
---@param now? boolean
function Writer:sync(now)
  if not self.waiting or not now and core.clock() < self.synced + journal.SYNC_INTERVAL then return end
  files.must("write", self.path, core.system.sync(self.file))
  self.synced, self.waiting = core.clock(), false
end

function Writer:__close()
  core.system.sync(self.file)
  self.file:close()
end

---Opens a journal for appending, and ends its last line if that is torn.
---@param path string
---@return lamina.internal.JournalWriter
function journal.open(path)
  local file = files.must("write", path, io.open(path, "a+b"))
  local self = setmetatable({ path = path, file = file, synced = 0, waiting = false }, Writer)
  local torn = file:seek("end", -1) and file:read(1) ~= "\n"
  file:seek("end")
  if torn then self:append("") end
  files.sync_folder((files.split(path)))
  return self
end

return journal
