# The bound is 0.88 of the 0.0001879 that scikit-image's biharmonic inpainting gives.
image:
  file: ../../configs/images/brick_observed.png
  mask: ../../configs/images/brick_mask.png
  truth: ../../configs/images/brick_truth.png
models:
  m: {anisotropy: true}
