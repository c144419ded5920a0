# priors.yaml on a mesh, as Llamazares-Elias, Latz and Lindgren ran it. This one has about as many nodes as theirs, 2062.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 15
    mesh: &mesh {max_edge: 0.3, margin: 4}
    trend: none
    prior:
      <<: &limits
        range: {below: 1, probability: 0.01}
        ratio: {above: 10, probability: 0.01}
        sd: {above: 10, probability: 0.01}
        noise_sd: {above: 1.5, probability: 0.01}
      width: 2  # They draw their uniform and beta truths from a narrower box than they fit with.
models:
  pc: {mesh: *mesh, trend: none, prior: {<<: *limits, family: pc}}
  exponential_gaussian: {mesh: *mesh, trend: none, prior: {<<: *limits, family: exponential-gaussian}}
  uniform: {mesh: *mesh, trend: none, prior: {<<: *limits, family: uniform}}
  beta: {mesh: *mesh, trend: none, prior: {<<: *limits, family: beta}}
study:
  replicates: 600
  vary:
    data.simulate.prior.family: [pc, exponential-gaussian, uniform, beta]
