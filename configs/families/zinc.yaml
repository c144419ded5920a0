# Zinc on the Meuse flood plain in mg/kg: three models in one table, the chance of passing 500, and the mean of each
# class of flooding.
data: {file: ../data/meuse.csv, coordinates: [x, y], response: zinc}
models:
  log: {transform: log, covariates: [sqrt(dist)]}
  box-cox: {transform: box-cox, covariates: [sqrt(dist)]}
  gamma: {family: gamma, covariates: [sqrt(dist)]}
validate: {method: loo}
predict: {file: ../data/meuse_grid.csv, quantiles: [0.05, 0.5, 0.95], exceed: [500], areas: ffreq}
