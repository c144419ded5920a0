# With every parameter drawn from the prior, 95% intervals of the parameters and of the total over the square should
# cover 95% of the truths.
data:
  simulate:
    <<: &model
      family: poisson
      anisotropy: false
      prior:
        range: {below: 2, probability: 0.05}
        sd: {above: 2, probability: 0.05}
    domain: {x: [0, 10], y: [0, 10]}
    locations: 80
    coefficients: [0.5]
models:
  bayes: *model
predict: {grid: {x: [0.5, 9.5], y: [0.5, 9.5], step: 1}, areas: true, draws: 32}
study: {replicates: 400}
