# How the error grows with the share of missing pixels, over fresh masks and noise.
image:
  file: chevron_truth.png
  degrade: {noise_sd: 0.01, missing: 0.6}
models:
  stationary: {method: ml}
  adaptive: {}
study:
  replicates: 4
  vary: {image.degrade.missing: [0.3, 0.6, 0.9]}
