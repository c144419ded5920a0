# Figure 3 of Llamazares-Elias, Latz and Lindgren: kappa = sd = 1, and a v that varies in space.
simulate:
  grid: {x: [-3, 3], y: [-3, 3], step: 0.03}
models:
  # The major axis runs along (-y, x), so v has that length and twice that angle.
  rotational:
    vary:
      kappa: 1
      v1: sqrt(x^2 + y^2) * cos(2 * atan2(x, -y))
      v2: sqrt(x^2 + y^2) * sin(2 * atan2(x, -y))
    mesh: {max_edge: 0.04, margin: 3}
    covariance_around: [2, 2]
  radial:
    vary: {kappa: 1, v1: x, v2: y}
    mesh: {max_edge: 0.04, margin: 3}
    covariance_around: [2, 2]
