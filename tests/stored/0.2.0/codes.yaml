data: {file: coded.csv, coordinates: [x, y], response: z}
models:
  coded: {method: reml, covariates: [factor(code)], fix: {range: 5, ratio: 1.5, angle: 30, sd: 1, noise_sd: 0.3}}
