data:
  file: ../../configs/data/argo_sample.csv
  coordinates: [lon, lat]
  lonlat: sphere
  response: temp100
models:
  exact:
    method: ml
    smoothness: 0.7
    anisotropy: false
    covariates: [lat, lat^2]
    fix: {range: 3000, sd: 3, noise_sd: 1.2}
    solver: exact
  vecchia:
    method: ml
    smoothness: 0.7
    anisotropy: false
    covariates: [lat, lat^2]
    fix: {range: 3000, sd: 3, noise_sd: 1.2}
    solver: vecchia
    neighbours: 60
validate: {method: loo}
predict: {file: ../../configs/data/argo_places.csv}
