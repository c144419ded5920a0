# Section 6.4 of Llamazares-Elias, Latz and Lindgren: leave-one-out scores against the number of stations.
# The data is not shipped: ../norway/table1.yaml says where it is published.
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
  isotropic: {<<: *model, prior: {<<: *prior, ratio: null}, anisotropy: false}
validate: {method: loo}  # They do not reweight: add `reweight: false` for their scores.
study:
  replicates: 10
  vary:
    data.subsample: [25, 50, 75, 100, 125, 150, 175, 200, 233]
