data: {file: counts.xlsx, coordinates: [x, y], response: count, subsample: 25}
models:
  m: {method: ml, family: poisson, offset: log(effort), anisotropy: false, fix: {range: 5, sd: 0.7}}
validate: {method: loo}
predict: {file: plots.csv.gz, areas: {polygons: zones.csv, name: zone}}
study: {replicates: 4}
