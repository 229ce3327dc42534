-- Replaces functions of the standard library, without changing what a study's code counts as.
local identity = require("lamina.internal.study.identity")

---@param library table
---@param name string
---@param make fun(plain: function): function gives the replacement of the old function
return function(library, name, make)
  local plain = library[name]
  library[name] = make(plain)
  identity.originals[library[name]] = plain
end
