# Rough, smooth and nested fields on a fine grid, by FFT.
simulate:
  grid: {x: [0, 10], y: [0, 10], cells: [512, 512]}
  draws: 4
models:
  rough: {covariance: exponential, fix: {range: 2, ratio: 3, angle: 30}}
  smooth: {smoothness: 2.5, fix: {range: 2, ratio: 3, angle: 30}}
  nested:
    fields:
      short: {fix: {range: 0.3, sd: 0.5}}
      long: {fix: {range: 3, ratio: 4, angle: -20}}
