# The mean of U over Walker Lake. U was measured at 275 of 470 sites, mostly where V is high, so its own mean there
# (604) is over twice the lake's (266). V, which was measured at all of them, shows how the rest of the lake differs.
data:
  file: ../data/walker_sample.csv
  coordinates: [X, Y]
  responses: {U: U, V: V}
models:
  root: {method: reml, transform: sqrt, smoothness: 0.5}
validate: {method: loo}
predict: {grid: {x: [3, 258], y: [3, 298], step: 5}, areas: true}
