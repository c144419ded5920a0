# Zinc in the topsoil of the Meuse flood plain: is its correlation the same in every direction?
data:
  file: data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
variogram: {cutoff: 1500, bins: 10, covariates: [sqrt(dist)]}
models:
  isotropic: {covariates: [sqrt(dist)], anisotropy: false}
  anisotropic: {covariates: [sqrt(dist)]}
validate: {method: loo}
predict: {file: data/meuse_grid.csv}
