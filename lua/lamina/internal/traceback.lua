-- Tracebacks for users.
local traceback = {}

---Keeps the user's frames of a message's traceback, and drops it when the message names the only one.
---@param message string
---@return string
function traceback.trim(message)
  local text, stack = message:match("^(.*)\nstack traceback:\n(.*)")
  if not text then return message end
  local frames = {}
  for frame in stack:gmatch("[^\n]+") do
    if frame:find("^\tlamina/internal/study/evaluate") then break end
    if not (frame:find("^\t%[C%]") or frame:find("^\tlamina/") or frame:find("tail calls", 1, true)) then
      frames[#frames + 1] = frame
    end
  end
  local place = frames[1] and frames[1]:match("^\t(.-:%d+:)")
  if #frames == 0 or #frames == 1 and place and text:find(place, 1, true) then return text end
  return text .. "\nstack traceback:\n" .. table.concat(frames, "\n")
end

return traceback
