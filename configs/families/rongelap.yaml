# Gamma radiation on Rongelap island. A grid has no offset, so the map is in counts a second.
data: {file: ../data/rongelap.csv, coordinates: [x, y], response: count}
models:
  poisson: {family: poisson, offset: log(seconds), smoothness: 0.5}
  overdispersed: {family: negative-binomial, offset: log(seconds), smoothness: 0.5}
validate: {method: loo}
predict:
  grid: {step: 100}
  quantiles: [0.05, 0.95]
  exceed: [10]
