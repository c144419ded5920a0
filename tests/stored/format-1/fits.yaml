data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 20
    fix: &truth {range: 4, ratio: 2, angle: 30, sd: 1, noise_sd: 0.2}
models:
  bayes: {samples: 50, trend: linear}
  mesh: {method: ml, fix: *truth, mesh: {max_edge: 3, margin: 9}}
  covariate: {fix: *truth, covariates: [x*y]}
  shrunk: {fix: *truth, prior: {coefficients: {sd: 0.1}}}
predict: {grid: {x: [3, 7], y: [3, 7], cells: [2, 2]}}
