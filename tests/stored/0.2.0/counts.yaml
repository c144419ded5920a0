data: {file: counts.xlsx, coordinates: [x, y], response: count}
models:
  first: {method: ml, family: poisson, offset: log(effort), anisotropy: false, starts: 1}
  second: {method: reml, family: negative-binomial, offset: log(effort), anisotropy: false, starts: 1, fix: {shape: 8}}
validate: {method: loo}
predict:
  file: plots.csv.gz
  quantiles: [0.1, 0.9]
  exceed: [5]
  areas: {polygons: zones.csv, name: zone}
