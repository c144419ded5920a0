data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  m:
    method: ml
    covariance: confluent
    smoothness: 0.8
    decay: 0.7
    anisotropy: false
    fix: {range: 500, sd: 0.7, noise_sd: 0.25}
