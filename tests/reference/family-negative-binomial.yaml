data:
  file: ../../configs/data/rongelap.csv
  coordinates: [x, y]
  lonlat: false
  response: count
models:
  m: {method: ml, solver: exact, anisotropy: false, smoothness: 1, family: negative-binomial, offset: log(seconds)}
