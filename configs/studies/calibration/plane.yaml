# With every parameter drawn from the prior, 95% intervals should cover 95% of the truths. There are enough rows that
# the number of draws follows the need.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 210
    prior: &prior
      range: {below: 1, probability: 0.05}
      ratio: {above: 10, probability: 0.05}
      sd: {above: 3, probability: 0.05}
      noise_sd: {above: 1, probability: 0.05}
models:
  bayes: {prior: *prior}
study: {replicates: 600}
