# Daily ozone at 153 stations of the Midwest in the summer of 1987: see ../data/README.md.
data:
  file: ../data/ozone.csv
  coordinates: [lon, lat]
  lonlat: true
  time: date
  response: ozone
variogram: {cutoff: 600, time_lags: 4}
models:
  # Each day on its own, as if each were mapped apart.
  daily:
    method: reml
    covariance: exponential
    in_time: independent
  # Weather that lingers, and what sets each station apart all summer.
  space_time:
    method: reml
    covariance: exponential
    fields:
      station: {in_time: constant, anisotropy: false}
      weather: {in_time: separable}
validate: {method: kfold, folds: 5}
predict:
  grid: {step: 15, time: {from: 1987-06-17, to: 1987-06-20, step: 1}}
  each_field: false  # A map of each field alone would take as long again.
