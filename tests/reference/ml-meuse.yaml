data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  ml:
    method: ml
    solver: exact
    trend: constant
    covariates: [sqrt(dist)]
    anisotropy: true
    smoothness: 1.0
  reml:
    method: reml
    solver: exact
    trend: constant
    covariates: [sqrt(dist)]
    anisotropy: true
    smoothness: 1.0
