# Ocean temperature at 100 dbar from 29,192 readings of Argo floats in early 2016, on the sphere and in time.
# The data is not shipped. It is argo2016 in the R package GpGp (the Argo programme, M. Kuusela). Give it as columns
# lon, lat, day and temp100 with --set data.file=FILE.
data:
  file: ../data/argo.csv
  coordinates: [lon, lat]
  lonlat: sphere
  time: day
  response: temp100
models:
  space: &space
    method: reml
    smoothness: estimate
    covariates: [lat, lat^2]
    in_time: constant
  space_time:
    <<: *space
    in_time: metric
validate: {method: kfold, folds: 5}
predict:
  grid: {x: [-180, 180], y: [-64, 64], step: 2, time: 45}
