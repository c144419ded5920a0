# Summer rain at 1720 North American stations, by maximum likelihood with the exact covariance.
data:
  file: ../data/north_american_rainfall.csv
  coordinates: [x_stereo, y_stereo]
  response: log(precip_01mm)
models:
  isotropic: {method: ml, solver: exact, trend: linear, anisotropy: false}
