# whittle against mgcv in R and a trend surface in Python, under a truth that none of them assumes.
# It needs R with mgcv, and Python with numpy and pandas.
data:
  generate: {call: "truth.py:draw", with: {rows: 60, confounding: 0}}
  coordinates: [x, y]
  response: z
models:
  whittle: {method: reml, anisotropy: false, covariates: [w], profile: false}
  mgcv: {call: "rivals.R:smooth", with: {k: 30}, time_limit: 60}
  surface: {call: "surface.py:polynomial", with: {degree: 3}}
study:
  replicates: 200
  seeds: by-value
  reference: whittle
  vary:
    data.generate.with.rows: [60, 120, 240]
    data.generate.with.confounding: [0, 0.5]
