-- Runs busted inside the lamina host: build/lamina tests/busted.lua tests/spec/NAME_spec.lua
package.path = "tests/spec/?.lua;" .. package.path
require("busted.runner")({ standalone = false })
