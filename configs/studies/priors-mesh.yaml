# priors.yaml as the paper ran it: simulated and fitted by finite elements, on a mesh of 2062 nodes over [0, 10]^2.
# square_mesh_*.csv, made with the R package fmesher, is not shipped: put it in ../data. Or let whittle make a mesh of
# that size, with mesh: &mesh {max_edge: 0.3, margin: 4}.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 15
    mesh: &mesh {nodes: ../data/square_mesh_nodes.csv, triangles: ../data/square_mesh_triangles.csv}
    trend: none
    prior:
      <<: &limits
        range: {below: 1, probability: 0.01}
        ratio: {above: 10, probability: 0.01}
        sd: {above: 10, probability: 0.01}
        noise_sd: {above: 1.5, probability: 0.01}
      width: 2  # The paper draws its uniform and beta truths from a narrower box than it fits with.
models:
  pc: {mesh: *mesh, trend: none, prior: {<<: *limits, family: pc}}
  exponential_gaussian: {mesh: *mesh, trend: none, prior: {<<: *limits, family: exponential-gaussian}}
  uniform: {mesh: *mesh, trend: none, prior: {<<: *limits, family: uniform}}
  beta: {mesh: *mesh, trend: none, prior: {<<: *limits, family: beta}}
study:
  replicates: 600
  vary:
    data.simulate.prior.family: [pc, exponential-gaussian, uniform, beta]
