# The bound is 0.88 of the 0.002033 that scikit-image's biharmonic inpainting gives.
image:
  file: ../../configs/images/chevron_observed.png
  mask: ../../configs/images/chevron_mask.png
  truth: ../../configs/images/chevron_truth.png
models:
  m: {anisotropy: true, regions: ../../configs/images/chevron_regions.png}
