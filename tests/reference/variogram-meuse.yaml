data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
variogram: {cutoff: 1500.15, bins: 15, estimator: classical}
