# Wood grain with 60% of its pixels missing: what does knowing its direction gain?
image: {file: wood_observed.png, mask: wood_mask.png, truth: wood_truth.png}
models:
  tikhonov: {method: tikhonov}
  isotropic: {anisotropy: false}
  anisotropic: {}
