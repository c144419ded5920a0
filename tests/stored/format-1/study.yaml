data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 12
    fix: &truth {range: 4, ratio: 2, angle: 30, sd: 1, noise_sd: 0.2}
models:
  m: {method: ml, fix: *truth}
study: {replicates: 4}
