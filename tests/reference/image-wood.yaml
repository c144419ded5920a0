# The bound is 0.88 of the 0.001964 that scikit-image's biharmonic inpainting gives.
image:
  file: ../../configs/images/wood_observed.png
  mask: ../../configs/images/wood_mask.png
  truth: ../../configs/images/wood_truth.png
models:
  m: {anisotropy: true}
