# Section 6.4 of Llamazares-Elias, Latz and Lindgren: leave-one-out scores against the number of stations.
# The files are not shipped: ../norway/table1.yaml says where they are published.
data:
  file: ../data/norway.csv
  coordinates: [x_km, y_km]
  response: precip_mm / 1000
models:
  pc: &model
    covariates: [altitude_m / 1000]
    mesh: {nodes: ../data/norway_mesh_nodes.csv, triangles: ../data/norway_mesh_triangles.csv}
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
validate: {method: loo}  # The paper does not reweight: add `reweight: false` for its scores.
study:
  replicates: 10
  vary:
    data.subsample: [25, 50, 75, 100, 125, 150, 175, 200, 233]
