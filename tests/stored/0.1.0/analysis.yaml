data: {file: data.csv, coordinates: [x, y], response: z}
variogram: {bins: 5}
models:
  exact: {method: reml, anisotropy: false, starts: 2, profile: false}
  given: {method: ml, fix: &known {range: 5, ratio: 1.5, angle: 30, sd: 1, noise_sd: 0.3}, mesh: {nodes: nodes.csv, triangles: triangles.csv}}
  bounded: {method: ml, fix: *known, mesh: {boundary: boundary.csv, max_edge: 3, margin: 9}}
  covariate: {method: reml, fix: *known, covariates: [h]}
  bayes: {anisotropy: false, samples: 50}
validate: {method: loo, draws: 10}
predict: {file: places.csv, draws: 10}
