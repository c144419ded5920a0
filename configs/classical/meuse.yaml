# The Meuse zinc data by variogram, ML and REML, compared on held-out spatial blocks.
data:
  file: ../data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
variogram: {cutoff: 1200, bins: 8, directions: [0, 45, 90, -45], covariates: [sqrt(dist)]}
models:
  spherical: {method: variogram, covariance: spherical, covariates: [sqrt(dist)]}
  ml: {method: ml, covariates: [sqrt(dist)]}
  reml: {method: reml, covariates: [sqrt(dist)], smoothness: estimate, anisotropy: false}
validate: {method: blocks, folds: 5}
predict: {file: ../data/meuse_grid.csv}
