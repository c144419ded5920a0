# Grain that turns halfway down, as in Table 2 of Brown, Bardsley and Cui (2020).
image: {file: chevron_observed.png, mask: chevron_mask.png, truth: chevron_truth.png}
models:
  isotropic: {method: variogram, anisotropy: false}
  one_direction: {method: variogram}
  regional: {method: variogram, regions: chevron_regions.png}
  regions_alone: {method: variogram, regions: chevron_regions.png, coupling: separate}
  adaptive: {}
  adaptive_regional: {regions: chevron_regions.png}
