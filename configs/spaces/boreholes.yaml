# 23,685 copper assays down the drill holes of the Babbitt deposit, in feet.
# The data is not shipped. It is published by the Natural Resources Research Institute of the University of Minnesota,
# and comes with the Python package pygslib. Give it as columns hole, x, y, z and cu with --set data.file=FILE.
data:
  file: ../data/boreholes.csv
  coordinates: [x, y, z]
  response: log(cu + 0.01)
  copies: drop  # Holes that branch from another list the assays above the branch again.
variogram: {cutoff: 3000, holes: hole, hole_cutoff: 300}
models:
  isotropic: &isotropic
    method: reml
    smoothness: estimate
    anisotropy: false
  ellipsoid:
    <<: *isotropic
    anisotropy: true
validate: {method: blocks, size: 400, folds: 5}
