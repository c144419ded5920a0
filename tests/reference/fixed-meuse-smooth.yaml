data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  m:
    method: ml
    solver: exact
    trend: constant
    covariates: [sqrt(dist)]
    anisotropy: true
    smoothness: 2.3
    fix: {range: 300.0, ratio: 1.5, angle: -20.0, sd: 0.35, noise_sd: 0.25}
validate: {method: loo}
predict: {file: ../../configs/data/meuse_grid.csv}
