# With every parameter drawn from the prior, an ellipsoid included, 95% intervals should cover 95% of the truths.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10], z: [0, 10]}
    locations: 30
    anisotropy: true
    prior: &prior
      range: {below: 1, probability: 0.05}
      ratio: {above: 10, probability: 0.05}
      sd: {above: 3, probability: 0.05}
      noise_sd: {above: 1, probability: 0.05}
models:
  bayes: {anisotropy: true, prior: *prior}
study: {replicates: 600}
