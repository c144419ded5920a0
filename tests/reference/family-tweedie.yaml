data:
  file: ../../configs/data/pcod_2017.csv
  coordinates: [X, Y]
  lonlat: false
  response: density
models:
  m:
    method: ml
    solver: exact
    anisotropy: false
    smoothness: 1.5
    family: tweedie
    covariates: [log(depth / 170), log(depth / 170)^2]
