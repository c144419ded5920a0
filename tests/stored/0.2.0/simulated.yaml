data:
  simulate:
    fix: {range: 5, ratio: 1.5, angle: 30, sd: 1, noise_sd: 0.3}
    covariates: [h]
    coefficients: [2, 0.5]
    mesh: {nodes: nodes.csv, triangles: triangles.csv}
    locations: {file: sites.csv}
models:
  reml: {method: reml, anisotropy: false, covariates: [h], starts: 1, profile: false}
  bayes: {anisotropy: false, samples: 50}
study:
  replicates: 4
  vary:
    data.simulate.locations:
      - {file: sites.csv}
      - {count: 20, surface: {nodes: surface-nodes.csv, triangles: surface-triangles.csv}}
