data:
  file: ../../configs/data/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  m:
    method: reml
    fields: none
    covariates: [smooth(dist)]
predict: {file: ../../configs/data/meuse.csv}
