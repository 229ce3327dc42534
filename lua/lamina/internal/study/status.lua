-- What a running study says on stderr: a bar on a terminal, and plain lines elsewhere.
local core = require("lamina.core")

---@class lamina.internal.Status
---@field quiet boolean
---@field width? integer of the terminal
---@field total integer
---@field done integer
---@field start number
---@field drawn? number when the bar that is on show was drawn
local Status = {}
Status.__index = Status

---@param seconds number
---@return string
local function duration(seconds)
  if seconds < 60 then return ("%.1f s"):format(seconds) end
  local whole = math.floor(seconds)
  if whole < 3600 then return ("%d min %02d s"):format(whole // 60, whole % 60) end
  return ("%d h %02d min"):format(whole // 3600, whole // 60 % 60)
end

function Status:__close()
  if self.drawn then io.stderr:write("\r\27[K") end
  self.drawn = nil
end

---Prints a line even when quiet.
---@param format string
function Status:alert(format, ...)
  self:__close()
  io.stderr:write(format:format(...) .. "\n")
end

---@param format string
function Status:say(format, ...)
  if not self.quiet then self:alert(format, ...) end
end

---@param total integer cases to run
function Status:begin(total)
  self.total, self.done, self.start = total, 0, core.clock()
end

---@param label string
---@param seconds number? nil for a case that failed
function Status:finish(label, seconds)
  self.done = self.done + 1
  if self.width or not seconds then return end
  self:say("[%d/%d] %s (%s)", self.done, self.total, label, duration(seconds))
end

---Redraws the bar, if that is due.
function Status:draw()
  local now = core.clock()
  if self.quiet or not self.width or self.drawn and now < self.drawn + 0.1 then return end
  local elapsed, share = now - self.start, self.done / self.total
  local text = (" %d/%d, %s"):format(self.done, self.total, duration(elapsed))
  if self.done > 0 then text = ("%s, about %s left"):format(text, duration(elapsed / share - elapsed)) end
  local length = math.max(0, math.min(30, self.width - 52))
  local filled = math.floor(length * share)
  local bar = "[" .. ("#"):rep(filled) .. ("."):rep(length - filled) .. "]"
  io.stderr:write("\r" .. (bar .. text):sub(1, self.width - 1) .. "\27[K\r") -- what a case prints replaces it
  self.drawn = now
end

---@param quiet boolean?
---@return lamina.internal.Status
return function(quiet)
  local width = os.getenv("TERM") ~= "dumb" and core.system.terminal(io.stderr) or nil
  return setmetatable({ quiet = quiet, width = width }, Status)
end
