# A clean picture is blurred, given noise, and loses 40% of its pixels, as in section 3.1 of Brown, Bardsley and Cui.
image:
  file: brick_truth.png
  blur: {sd: 1.5}
  degrade: {noise_sd: 0.01, missing: 0.4}
models:
  tikhonov: {method: tikhonov}
  variogram: {method: variogram, anisotropy: false}
  ml: {method: ml}
  adaptive: {}
