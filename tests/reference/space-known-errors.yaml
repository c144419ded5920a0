data:
  file: ../../configs/data/north_american_rainfall.csv
  coordinates: [x_stereo, y_stereo]
  lonlat: false
  response: precip_01mm
  known_sd: precip_se
models:
  exact:
    method: ml
    smoothness: 0.8
    fix: {range: 0.3, ratio: 1.8, angle: -70.0, sd: 900.0, noise_sd: 150.0}
    solver: exact
  vecchia:
    method: ml
    smoothness: 0.8
    fix: {range: 0.3, ratio: 1.8, angle: -70.0, sd: 900.0, noise_sd: 150.0}
    solver: vecchia
    neighbours: 60
validate: {method: loo}
