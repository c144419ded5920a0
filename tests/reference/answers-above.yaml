data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: zinc
models:
  m:
    method: ml
    smoothness: 1.5
    fix: {range: 900.0, ratio: 2.0, angle: 60.0, sd: 0.8, noise_sd: 0.25}
    transform: log
predict:
  file: ../../configs/data/meuse_grid.csv
  areas: ffreq
  exceed: [300]
