image: {file: scan.png, degrade: {noise_sd: 0.02, missing: 0.3}}
models:
  parts: {method: tikhonov, weight: 0.1, sd_draws: 0, regions: regions.png}
study: {replicates: 4}
