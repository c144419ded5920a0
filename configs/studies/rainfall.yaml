# Section S7.4 of Llamazares-Elias, Latz and Lindgren: simulated Norwegian rainfall, with and without anisotropy.
# The files are not shipped: ../norway/table1.yaml says where they are published.
# The paper subsamples one simulated field; here each replicate has its own. Its isotropic range of 132 is a misprint
# for Table 1's 193.
data:
  simulate:
    locations:
      count: 25
      surface: &mesh {nodes: ../data/norway_mesh_nodes.csv, triangles: ../data/norway_mesh_triangles.csv}
      where: h > 0  # The third column of the nodes is the altitude in m.
    mesh: *mesh
    covariates: [h / 1000]
    coefficients: [0.96, 0.67]  # The paper's 0.93 and 0.66 for the isotropic field would not change any score.
models:
  pc: &model
    covariates: [h / 1000]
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
  isotropic: {<<: *model, anisotropy: false}
validate: {method: loo}
study:
  replicates: 100
  vary:
    data.simulate.fix:
      - {range: 201, ratio: 1.57, angle: 88.1, sd: 0.63, noise_sd: 0.14}
      - {range: 193, ratio: 1, sd: 0.65, noise_sd: 0.13}
    data.simulate.locations.count: [25, 50, 100, 150, 200, 400, 600, 800, 1000]
