test_that("a formula means what it does to lm()", {
  outside <- 3
  for (formula in c(log(z) ~ sqrt(soil.depth) + soil, log(z) ~ poly(soil.depth, 2) + soil * effort, log(z) ~ 0 + soil,
                    I(z^0.1) ~ I(effort^2) + I(soil.depth > 1.5) + log(effort, outside), asinh(z) ~ ordered(soil))) {
    wanted <- lm(formula, plots)
    fit <- suppressWarnings(whittle(formula, plots, c("x", "y"), method = "ml", fix = no_field))
    expect_equal(coef(fit)[names(coef(wanted))], coef(wanted), tolerance = 1e-6)
    expect_equal(predict(fit, plots[3:1, ])$mean, unname(predict(wanted, plots[3:1, ])), tolerance = 1e-6)
    expect_equal(AIC(fit), AIC(wanted), tolerance = 1e-6)
  }
})

test_that("families, offsets and trials mean what they do to glm()", {
  for (case in list(list(count ~ soil + offset(log(effort)), poisson),
                    list(cbind(count, 4 + 0 * x) ~ effort, binomial()),
                    list(factor(count > 8) ~ effort, "binomial"))) {
    fit <- suppressWarnings(whittle(case[[1]], plots, c("x", "y"), case[[2]], method = "ml", fix = no_field))
    expect_equal(coef(fit), coef(glm(case[[1]], case[[2]], plots)), tolerance = 1e-4)
  }
  expect_error(whittle(z ~ 1, plots, c("x", "y"), Gamma), "Gamma", class = "whittle_input_error")
})

test_that("missing values cost their rows, with a warning", {
  gappy <- transform(plots, z = replace(z, 2, NA), soil = replace(soil, 5, NA))
  expect_warning(fit <- whittle(log(z) ~ soil, gappy, c("x", "y"), fix = known), "2 of 80", class = "whittle_warning")
  expect_equal(logLik(fit), logLik(whittle(log(z) ~ soil, plots[-c(2, 5), ], c("x", "y"), fix = known)))
  expect_equal(which(is.na(suppressWarnings(predict(fit))$mean)), 5)
})

test_that("a fit survives saveRDS, and does not depend on the cores", {
  fit <- whittle(log(z) ~ soil.depth, plots, c("x", "y"), samples = 400, cores = 1)
  saveRDS(whittle(log(z) ~ soil.depth, plots, c("x", "y"), samples = 400), file <- tempfile())
  expect_identical(predict(readRDS(file), plots[1:4, ]), predict(fit, plots[1:4, ]))
  expect_identical(confint(readRDS(file)), confint(fit))
  expect_equal(unname(confint(fit)["range", ]), whittle_array(fit, "/models/model/interval/range"))
  expect_output(print(summary(fit)), "Verdict")
  for (which in c("posterior", "data")) expect_silent(plot(fit, which))
})

test_that("draws follow the prediction and R's seed", {
  fit <- whittle(log(z) ~ 1, plots, c("x", "y"), fix = known)
  places <- data.frame(x = c(2, 7), y = 5)
  draws <- simulate(fit, 1000, 1, places)
  expect_lt(max(abs(rowMeans(draws) - predict(fit, places)$mean) / predict(fit, places)$sd), 4 / sqrt(1000))
  seeded <- function(seed) {
    set.seed(seed)
    simulate(fit, newdata = places)$sim_1
  }
  expect_identical(seeded(1), seeded(1))
  expect_false(identical(seeded(1), seeded(2)))
  held_out <- suppressWarnings(whittle_validate(fit, groups = "soil"))
  expect_equal(nrow(unique(cbind(whittle_array(held_out, "/validation/fold"), plots$soil))), 3)
  expect_silent(plot(held_out))
})

test_that("sf objects bring their systems", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(transform(plots, x = 5e5 + 100 * x, y = 5e6 + 100 * y), coords = c("x", "y"), crs = 32633)
  fit <- whittle(log(z) ~ soil, points, fix = modifyList(known, list(range = 300)))
  found <- predict(fit, sf::st_transform(points[1:3, ], 4326))
  expect_s3_class(found, "sf")
  expect_equal(found$mean, predict(whittle(log(z) ~ soil, plots, c("x", "y"), fix = known), plots[1:3, ])$mean)
  discs <- sf::st_buffer(points[1:2, "effort"], 100)
  map <- whittle_map(whittle(log(z) ~ 1, points, method = "ml"), areas = list(polygons = discs, name = "effort"),
                     grid = list(x = 5e5 + c(-200, 1200), y = 5e6 + c(-200, 1200)))
  expect_equal(whittle_table(map, "areas")$size, rep(pi * 1e4, 2), tolerance = 0.03)
})

test_that("an image keeps its rows and columns", {
  restored <- whittle_restore(replace(volcano, seq(1, 5307, by = 7), NA), method = "ml")
  expect_lt(max(abs(whittle_array(restored, "/models/model/image/mean")[, , 1] - volcano)), 5)
})

test_that("bad input is an error", {
  expect_error(whittle(z ~ 1, plots, c("x", "yy")), "yy", class = "whittle_input_error")
  expect_error(whittle(z ~ 1, plots, c("x", "y"), metod = "ml"), "did you mean 'method'")
  expect_error(whittle(z ~ 1, plots[0, ], c("x", "y")), "no rows")
  expect_error(whittle_table(list(.content = as.raw(1:9)), "data"), "not an HDF5 file")
})

test_that("predictions state their scale, and observations can be drawn", {
  counts <- transform(plots, n = count)
  fit <- whittle(n ~ offset(log(effort)), counts, c("x", "y"), family = poisson(),
                 fix = known[c("range", "ratio", "sd")])
  rates <- predict(fit, counts, effort = "unit")
  expect_identical(c(attr(predict(fit, counts), "scale"), attr(rates, "scale")), c("count", "rate"))
  expect_equal(predict(fit, counts)$median, rates$median * counts$effort)
  drawn <- as.matrix(simulate(fit, 50, seed = 1, observations = TRUE))
  expect_equal(drawn, round(drawn))
  expect_equal(mean(drawn), mean(counts$n), tolerance = 0.1)
  expect_equal(whittle_table(whittle_map(fit, counts, areas = TRUE, exceed = 0), "areas_above")$share, 1)
})

test_that("random intercepts give the analysis of variance of a balanced design", {
  nested <- transform(plots, a = gl(5, 16), b = gl(4, 4, 80))
  nested$z <- c(-3, 0, 1, 4, 2)[nested$a] + sin(1:20)[interaction(nested$a, nested$b)] + nested$effort / 2
  squares <- anova(lm(z ~ a / b, nested))[["Mean Sq"]]
  fit <- whittle(z ~ (1 | a / b), nested, c("x", "y"), method = "reml", fields = "none")
  expect_equal(unname(coef(fit, "covariance")[c("group(a)/sd", "group(a:b)/sd", "noise_sd")]),
               sqrt(c((squares[1] - squares[2]) / 16, (squares[2] - squares[3]) / 4, squares[3])), tolerance = 1e-3)
  expect_equal(predict(fit, data.frame(x = 5, y = 5), without = c("a", "a:b"))$mean, mean(nested$z))
  expect_error(whittle(z ~ (effort | a), nested, c("x", "y")), "each on its own")
})

test_that("s() is a smooth, with its knots", {
  curved <- transform(plots, z = sin(x) + effort + cos(50 * y) / 20)
  fit <- suppressWarnings(whittle(z ~ s(x, k = 12) + offset(effort), curved, c("x", "y"), method = "reml",
                                  fields = "none"))
  effect <- whittle_table(fit, "effects")
  expect_lt(max(abs(effect$mean - sin(effect$at) + mean(sin(curved$x)))), 0.1)
  expect_equal(c(whittle_array(fit, "/models/model/smooths/x/specification/knots")), 12)
  expect_error(whittle(z ~ s(x, y), curved, c("x", "y")), "takes one number")
})

test_that("a hurdle is two regressions, and links mean what they do to glm()", {
  plots$catch <- plots$z * (plots$count > 7)
  fit <- whittle(catch ~ effort, plots, c("x", "y"), family = "hurdle-lognormal", link = "probit", method = "ml",
                 fields = "none")
  presence <- glm(catch > 0 ~ effort, binomial("probit"), plots)
  expect_equal(unname(coef(fit)), unname(c(coef(presence), coef(lm(log(catch) ~ effort, plots[plots$catch > 0, ])))),
               tolerance = 1e-4)
  expect_equal(names(coef(fit))[1:2], c("presence: (Intercept)", "presence: effort"))
  alone <- whittle(catch > 0 ~ effort, plots, c("x", "y"), family = binomial("probit"), method = "ml", fields = "none")
  expect_equal(AIC(alone), AIC(presence), tolerance = 1e-6)
  expect_equal(dim(simulate(fit, 2, newdata = plots[1:3, ])), c(3, 2))
  expect_gt(ks.test(residuals(fit, "quantile"), "pnorm")$p.value, 0.01)
})

test_that("cells with limits are censored rows, through a logarithm too", {
  plots$lab <- ifelse(plots$z < 3, "<3", format(plots$z, digits = 15, trim = TRUE))
  loss <- function(p) {
    -sum(ifelse(plots$z < 3, pnorm(log(3), p[1], exp(p[2]), log.p = TRUE), dnorm(log(plots$z), p[1], exp(p[2]), TRUE)))
  }
  fit <- whittle(log(lab) ~ 1, plots, c("x", "y"), method = "ml", fields = "none")
  expect_equal(c(logLik(fit)), -optim(c(1, 0), loss, method = "BFGS")$value, tolerance = 1e-5)
})

test_that("cbind() and a list of formulas are joint, and without correlations mean what they do apart", {
  apart <- list(range = 1, ratio = 1, sd = 1e-5, correlation = 0)
  fit <- suppressWarnings(whittle(cbind(log(z), w = effort) ~ poly(soil.depth, 2) + soil, plots, c("x", "y"),
                                  method = "ml", fix = apart))
  wanted <- lm(cbind(log(z), effort) ~ poly(soil.depth, 2) + soil, plots)
  expect_equal(unname(coef(fit)[paste("w:", rownames(coef(wanted)))]), unname(coef(wanted)[, 2]), tolerance = 1e-5)
  expect_equal(predict(fit, plots[3:1, ])$z_mean, unname(predict(wanted, plots[3:1, ])[, 1]), tolerance = 1e-5)
  expect_equal(coef(fit, "covariance")[["z and w/noise_correlation"]], cor(residuals(wanted))[1, 2], tolerance = 1e-2)
  expect_equal(dim(simulate(fit, 2)$w), c(80, 2))
  expect_named(residuals(fit), c("z", "w"))

  formulas <- list(count ~ soil + offset(log(effort)), log(z) ~ soil.depth)
  fit <- suppressWarnings(whittle(formulas, list(plots[1:50, ], plots[-(1:20), ]), c("x", "y"), list(count = poisson),
                                  method = "ml", fix = apart))
  expect_equal(unname(coef(fit)), unname(c(coef(glm(formulas[[1]], poisson, plots[1:50, ])),
                                           coef(lm(formulas[[2]], plots[-(1:20), ])))), tolerance = 1e-4)
  expect_equal(nobs(fit), 110)
  expect_error(whittle(cbind(z, log(z)) ~ 1, plots, c("x", "y")), "name each", class = "whittle_input_error")
})
