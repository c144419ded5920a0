# Algorithms 1 and 2 of Brown, Bardsley and Cui (2020) as in its Table 1: its stencil, and weights tuned to the truth.
image: {file: wood_observed.png, mask: wood_mask.png, truth: wood_truth.png}
models:
  isotropic: {method: variogram, anisotropy: false, stencil: central, weight: truth}
  anisotropic: {method: variogram, stencil: central, weight: truth}
