# Figure 2 of Llamazares-Elias, Latz and Lindgren: kappa = sd = 1, and v turned through (1, 0), (0, 1), (-1, 0), (0, -1).
# The range is sqrt(8) / kappa, the ratio is exp(|v|), and the major axis turns half as fast as v.
simulate:
  grid: {x: [-5, 5], y: [-5, 5], step: 0.05}
models:
  east: &field {method: spde, covariance_around: [0, 0], fix: {range: 2.8284271247, ratio: 2.7182818285, angle: 0}}
  north: {<<: *field, fix: {range: 2.8284271247, ratio: 2.7182818285, angle: 45}}
  west: {<<: *field, fix: {range: 2.8284271247, ratio: 2.7182818285, angle: 90}}
  south: {<<: *field, fix: {range: 2.8284271247, ratio: 2.7182818285, angle: -45}}
