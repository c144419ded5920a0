data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  lonlat: false
  response: zinc
models:
  m:
    method: ml
    solver: exact
    anisotropy: false
    smoothness: 1.5
    family: gamma
    covariates: [dist]
