-- s.results is this study's folder in format 1, with a shard that is not merged yet.
return require("lamina").study({
  parameters = { label = { '=a, "b"', "é" }, n = { 1, 3, 9 } },
  run = function(p)
    return { { step = 1, error = 1 / p.n ^ 2, bound = math.huge }, { step = 2, error = 0.25 / p.n ^ 2, last = true } }
  end,
  rates = { error = { against = "n", by = { "label", "step" } } },
  tables = {},
  charts = {},
})
