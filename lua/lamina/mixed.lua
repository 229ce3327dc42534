-- lam.mixed: problems in van Nooyen's notation.
local check = require("lamina.internal.check")
local new_problem = require("lamina.problem")

local WHERE = "lam.mixed.problem"
local KEYS = { "alpha", "beta", "gamma", "f", "exact", "c0", "dirichlet", "neumann", "robin", "flux" }
local RENAMED = { eps = "alpha", b = "beta", c = "gamma" }

---The mixed method's own notation.
---@class lamina.mixed
local mixed = {}

---@class lamina.MixedProblemData
---@field alpha lamina.Coefficient positive: 1 / eps
---@field beta? lamina.Coefficient[]|table<string, lamina.Field[]> -b / eps: the flow runs against it
---@field gamma? lamina.Coefficient the reaction c
---@field f? lamina.Coefficient default: derived from `exact`, or 0
---@field exact? lamina.Coefficient the solution, if known
---@field c0? number weighs the energy norm
---@field dirichlet? lamina.Field|lamina.Conditions the value of u
---@field neumann? lamina.Conditions du/dn / alpha
---@field flux? lamina.Conditions sigma.n, outward
---@field robin? table<string, lamina.Field[]> {a, g} for du/dn / alpha + a u = g

---lam.problem, with its messages in this notation.
---@param data table
---@return lamina.Problem
local function build(data)
  local ok, result = pcall(new_problem, data)
  if ok then return result end
  local message = type(result) == "string" and result:match("lam%.problem: (.*)")
  if not message then error(result, 0) end
  check.fail(WHERE, "%s", (message:gsub("^%a+", RENAMED)))
end

---The equations sigma = -(grad u + beta u) / alpha and div sigma + gamma u = f, as a problem in
---conservative form that every method takes. The fields up to `f` may also stand first, without names.
---@param data lamina.MixedProblemData
---@return lamina.Problem
function mixed.problem(data)
  local fields = {}
  for key, value in pairs(check.is(WHERE, "the argument", data, "table")) do
    local name = math.type(key) == "integer" and key <= 4 and KEYS[key] or check.choice(WHERE, "option", key, KEYS)
    if fields[name] ~= nil then check.fail(WHERE, "%s is given twice", name) end
    fields[name] = value
  end
  -- This turns functions and tables by region into expressions, on which there is arithmetic.
  local given = build({ eps = fields.alpha, b = fields.beta })
  local alpha, b = given.eps, given.b
  for axis, beta in ipairs(b or {}) do
    b[axis] = beta == 0 and 0 or -beta / alpha
  end
  fields.eps, fields.b, fields.c, fields.form = 1 / alpha, b, fields.gamma, "conservative"
  fields.alpha, fields.beta, fields.gamma = nil, nil, nil
  return build(fields)
end

return mixed
