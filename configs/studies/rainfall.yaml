# Section S7.4 of Llamazares-Elias, Latz and Lindgren: simulated Norwegian rainfall, with and without anisotropy.
# Stations fall evenly on a rectangle the size of southern Norway, and a smooth ridge stands in for its altitude.
# They subsample one simulated field; here each replicate has its own. Their isotropic range of 132 is a misprint
# for Table 1's 193.
data:
  simulate:
    domain: {x: [0, 400], y: [0, 550]}
    locations: {count: 25}
    mesh: &mesh {max_edge: 20, margin: 150}
    covariates: &altitude [1.2 * exp(-((x - 170) / 110)^2)]  # In km.
    coefficients: [0.96, 0.67]  # Their 0.93 and 0.66 for the isotropic field would not change any score.
models:
  pc: &model
    covariates: *altitude
    mesh: *mesh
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
validate: {method: loo}
study:
  replicates: 100
  vary:
    data.simulate.fix:
      - {range: 201, ratio: 1.57, angle: 88.1, sd: 0.63, noise_sd: 0.14}
      - {range: 193, ratio: 1, sd: 0.65, noise_sd: 0.13}
    data.simulate.locations.count: [25, 50, 100, 150, 200, 400, 600, 800, 1000]
