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
    smoothness: 1.0
    fix: {range: 400.0, ratio: 2.0, angle: 60.0, sd: 0.35, noise_sd: 0.25}
validate: {method: loo}
predict: {file: ../../configs/data/meuse_grid.csv}
