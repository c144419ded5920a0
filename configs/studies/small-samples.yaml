# The question of Pardo-Igúzquiza, Mardia and Chica-Olmo (2009): how do ML, REML and variogram estimates scatter in
# small samples, and can the smoothness be identified? See coverage and interval_length of smoothness, and how often
# a fit warns of "at bound" or "not identified".
data:
  simulate:
    domain: {x: [0, 10], y: [0, 10]}
    locations: 30
    anisotropy: false
    fix: {range: 4, sd: 1, noise_sd: 0}
models:
  ml: &model {method: ml, anisotropy: false, smoothness: estimate, fix: {noise_sd: 0}}
  reml: {<<: *model, method: reml}
  variogram: {<<: *model, method: variogram, smoothness: [0.25, 0.5, 1, 1.5, 2, 3, 5]}
study:
  replicates: 200
  vary:
    data.simulate.smoothness: [0.5, 1, 2]
    data.simulate.locations: [30, 60, 120]
