# Calibration of the default sampler and of the three in section S6.3 of Llamazares-Elias, Latz and Lindgren.
# Truths come from the prior that the fits use, so 95% intervals must cover 95% of the time.
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 15
    <<: &model
      solver: exact
      trend: none
      prior:
        range: {below: 1, probability: 0.01}
        ratio: {above: 10, probability: 0.01}
        sd: {above: 10, probability: 0.01}
        noise_sd: {above: 1.5, probability: 0.01}
models:
  adaptive: *model
  paper: {<<: *model, sampler: paper}
  paper_unsmoothed: {<<: *model, sampler: paper-unsmoothed}
  gaussian: {<<: *model, sampler: gaussian}
study: {replicates: 600}
