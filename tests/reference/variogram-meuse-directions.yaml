data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
variogram:
  cutoff: 1200.1
  bins: 8
  estimator: robust
  directions: [0, 45, 90, -45]
  tolerance: 22.5
