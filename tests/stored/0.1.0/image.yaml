image: {file: scan.png, mask: mask.png, truth: truth.png, blur: {file: kernel.txt}}
models:
  whole: {method: ml, smoothness: 1, anisotropy: false, sd_draws: 2}
  parts: {method: ml, smoothness: 1, anisotropy: false, sd_draws: 2, regions: regions.png}
