data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  m:
    method: ml
    smoothness: 1.5
    fix: {range: 900.0, ratio: 2.0, angle: 60.0, sd: 0.8, noise_sd: 0.25}
predict:
  grid:
    x: [179400, 180200]
    y: [330500, 331300]
    step: 400
  support: cell
