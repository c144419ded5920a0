data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: zinc
models:
  m:
    method: ml
    transform: log
    smoothness: 1.5
    covariates: [sqrt(dist)]
    fix: {range: 400.0, ratio: 2.0, angle: 60.0, sd: 0.35, noise_sd: 0.25}
predict:
  file: ../../configs/data/meuse_grid.csv
  quantiles: [0.05, 0.5, 0.95]
  exceed: [500]
  areas: ffreq
