# Sections 5 and S6 of Llamazares-Elias, Latz and Lindgren: truths from each of four priors, fitted with all four.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 15
    solver: exact
    trend: none
    prior:
      <<: &limits
        range: {below: 1, probability: 0.01}
        ratio: {above: 10, probability: 0.01}
        sd: {above: 10, probability: 0.01}
        noise_sd: {above: 1.5, probability: 0.01}
      width: 2  # Llamazares-Elias et al. draw these truths from a narrower box than they fit with.
models:
  pc: {solver: exact, trend: none, prior: {<<: *limits, family: pc}}
  exponential_gaussian: {solver: exact, trend: none, prior: {<<: *limits, family: exponential-gaussian}}
  uniform: {solver: exact, trend: none, prior: {<<: *limits, family: uniform}}
  beta: {solver: exact, trend: none, prior: {<<: *limits, family: beta}}
study:
  replicates: 600
  vary:
    data.simulate.prior.family: [pc, exponential-gaussian, uniform, beta]
