# Figure 3 of Llamazares-Elias, Latz and Lindgren: kappa = sd = 1, and a v that varies in space.
# The ratio is exp(|x|), which passes 60 in the corners. No mesh of this size follows it there, and the run says so.
simulate:
  grid: {x: [-3, 3], y: [-3, 3], step: 0.03}
models:
  # The major axis runs along (-y, x), so v has that length and twice that angle.
  rotational:
    vary:
      kappa: 1
      v1: sqrt(x^2 + y^2) * cos(2 * atan2(x, -y))
      v2: sqrt(x^2 + y^2) * sin(2 * atan2(x, -y))
    mesh: {max_edge: 0.03, margin: 2}
    covariance_around: [2, 2]
  radial:
    vary: {kappa: 1, v1: x, v2: y}
    mesh: {max_edge: 0.03, margin: 2}
    covariance_around: [2, 2]
