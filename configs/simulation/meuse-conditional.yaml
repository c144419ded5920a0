# Maps of log zinc that all agree with the samples. Joint questions, such as the area over a limit, need such draws.
data:
  file: ../data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  zinc: {method: reml, covariates: [sqrt(dist)]}
predict: {file: ../data/meuse_grid.csv}
simulate: {draws: 64}
