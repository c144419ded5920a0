# Table 1 of Llamazares-Elias, Latz and Lindgren: annual precipitation at 233 stations in southern Norway.
# norway.csv (x_km, y_km, altitude_m, precip_mm) is not shipped. It is published in the supplement to Fuglstad, Simpson,
# Lindgren and Rue (2019); put it in ../data.
# The mesh is about as coarse as theirs, which is too coarse: the model `exact` shows by how much.
data:
  file: ../data/norway.csv
  coordinates: [x_km, y_km]
  response: precip_mm / 1000
models:
  pc: &model
    covariates: [altitude_m / 1000]
    mesh: {max_edge: 20, margin: 150}
    prior: &prior
      range: {below: 10, probability: 0.05}
      ratio: {above: 10, probability: 0.05}
      sd: {above: 3, probability: 0.05}
      noise_sd: {above: 3, probability: 0.05}
      coefficients: {sd: 100}
  exponential_gaussian:
    <<: *model
    prior: {<<: *prior, family: exponential-gaussian}
  isotropic: {<<: *model, anisotropy: false}
  exact: {covariates: [altitude_m / 1000], solver: exact, prior: *prior}
validate: {method: loo}
