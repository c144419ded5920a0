test_that("fits are updated, compared and described as those of lm() are", {
  large <- whittle(log(z) ~ soil + soil.depth, plots, c("x", "y"), method = "ml", fields = "none")
  small <- update(large, . ~ . - soil)
  wanted <- lm(log(z) ~ soil + soil.depth, plots)
  expect_equal(formula(small), log(z) ~ soil.depth)
  expect_equal(attr(terms(large), "term.labels"), c("soil", "soil.depth"))
  expect_equal(model.matrix(large), model.matrix(wanted))
  expect_equal(model.frame(large)[[1]], log(plots$z))
  table <- anova(large, small)
  expect_equal(row.names(table), c("small", "large"))
  gain <- 2 * c(logLik(wanted) - logLik(update(wanted, . ~ . - soil)))
  expect_equal(table[["Pr(>Chisq)"]][2], pchisq(gain, 2, lower.tail = FALSE), tolerance = 1e-6)
  restricted <- update(large, method = "reml")
  expect_equal(sigma(restricted), sigma(wanted), tolerance = 1e-5)
  expect_equal(anova(restricted)$Chisq / anova(restricted)$Df, drop1(wanted, test = "F")[["F value"]][-1],
               tolerance = 1e-5)
  expect_equal(confint(restricted, 1:4, 0.8), confint.default(wanted, level = 0.8), tolerance = 1e-5)
  expect_error(anova(restricted, update(small, method = "reml")), "same terms", class = "whittle_input_error")
  expect_error(anova(large, update(small, subset = -1)), "same rows", class = "whittle_input_error")
})

test_that("a parameter's interval at any level is that of its profile, its standard error or its posterior", {
  count <- nrow(plots)
  sd <- sqrt(mean((log(plots$z) - mean(log(plots$z)))^2))
  beyond <- function(at) count * (2 * log(at / sd) + (sd / at)^2 - 1) - qchisq(0.8, 1)
  profile <- c(uniroot(beyond, c(sd / 2, sd), tol = 1e-9)$root, uniroot(beyond, c(sd, 2 * sd), tol = 1e-9)$root)
  expect_equal(c(confint(regression(log(z) ~ 1, profile = TRUE), "noise_sd", 0.8)), profile, tolerance = 1e-3)
  expect_equal(c(confint(regression(log(z) ~ 1, profile = FALSE), "noise_sd", 0.8)),
               sd * exp(qnorm(c(0.1, 0.9)) / sqrt(2 * count)), tolerance = 1e-3)
  fit <- whittle(log(z) ~ 1, plots, c("x", "y"), samples = 1000)
  draws <- whittle_table(fit, "posterior")
  ends <- confint(fit, "range", 0.5)
  expect_equal(vapply(ends, function(end) sum(draws$weight[draws$range < end]), 0), c(0.25, 0.75), tolerance = 0.02)
})

test_that("the covariance of the coefficients and the parts of a prediction are those of dense algebra", {
  grouped <- transform(plots, g = gl(8, 10))
  fit <- whittle(log(z) ~ soil.depth + (1 | g), grouped, c("x", "y"), covariance = "exponential", fix = known,
                 groups = list(g = list(fix = list(sd = 0.5))))
  field <- exp(-2 * as.matrix(dist(plots[c("x", "y")])) / 3)
  group <- 0.25 * outer(grouped$g, grouped$g, "==")
  precision <- solve(field + group + diag(0.09, 80))
  design <- model.matrix(~soil.depth, plots)
  expect_equal(vcov(fit), solve(t(design) %*% precision %*% design), tolerance = 1e-6)
  trend <- drop(design %*% coef(fit))
  weights <- precision %*% (log(plots$z) - trend)
  expect_equal(predict(fit, re.form = NA, se.fit = TRUE),
               list(fit = trend, se.fit = sqrt(rowSums(design %*% vcov(fit) * design))), tolerance = 1e-6)
  expect_equal(predict(fit, re.form = ~ (1 | g)), trend + c(group %*% weights), tolerance = 1e-6)
  expect_equal(fitted(fit), trend + c((field + group) %*% weights), tolerance = 1e-6)
  plain <- whittle(log(z) ~ soil.depth, plots, c("x", "y"), fix = known)
  expect_equal(predict(plain, re.form = ~0), drop(design %*% coef(plain)), tolerance = 1e-6)
  expect_equal(formula(update(fit, . ~ . + effort)), log(z) ~ soil.depth + (1 | g) + effort)
})

test_that("the families of glmmTMB and sdmTMB are ours by name", {
  plots$catch <- plots$z * (plots$count > 7)
  expect_equal(logLik(suppressWarnings(whittle(catch ~ 1, plots, c("x", "y"), tweedie(), method = "ml",
                                               fields = "none"))),
               logLik(suppressWarnings(regression(catch ~ 1, plots, "tweedie"))))
  hurdle <- suppressWarnings(whittle(catch ~ effort, plots, c("x", "y"), delta_gamma(), method = "ml", fields = "none"))
  expect_equal(unname(vcov(hurdle)[1:2, 1:2]), unname(vcov(glm(catch > 0 ~ effort, binomial, plots))), tolerance = 1e-3)
  nbinom2 <- structure(list(family = "nbinom2", link = "log"), class = "family")
  expect_equal(family(suppressWarnings(regression(count ~ 1, plots, nbinom2)))$family, "negative-binomial")
  gamma <- suppressWarnings(regression(z ~ 1, plots, Gamma("log")))
  shape <- optimize(function(k) sum(dgamma(plots$z, k, k / mean(plots$z), log = TRUE)), c(0.1, 50),
                    maximum = TRUE)$maximum
  expect_equal(c(sigma(gamma), sigma(suppressWarnings(regression(count ~ 1, plots, poisson)))), c(shape^-0.5, 1),
               tolerance = 1e-3)
  expect_error(anova(suppressWarnings(regression(count ~ 1, plots, poisson)),
                     suppressWarnings(regression(count ~ soil, plots, poisson, approximation = "corrected"))),
                     "approximation")
  expect_error(regression(count ~ 1, plots, quasipoisson), "no family", class = "whittle_input_error")
})

test_that("broom and emmeans give what they do for glm()", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("generics")
  formula <- count ~ soil + poly(soil.depth, 2) + offset(log(effort))
  fit <- suppressWarnings(regression(formula, plots, poisson))
  wanted <- glm(formula, poisson, plots)
  expect_equal(unname(as.matrix(generics::tidy(fit)[-1])), unname(coef(summary(wanted))), tolerance = 1e-4)
  expect_equal(generics::glance(fit)$AIC, AIC(wanted), tolerance = 1e-6)
  expect_equal(summary(emmeans::emmeans(fit, ~soil, type = "response"))[2:3],
               summary(emmeans::emmeans(wanted, ~soil, type = "response", offset = 0))[2:3], tolerance = 1e-4,
               check.attributes = FALSE)
})

test_that("rasters of terra and stars go in and come out", {
  for (package in c("sf", "terra", "stars")) skip_if_not_installed(package)
  depth <- terra::rast(nrows = 4, ncols = 5, xmin = 5e5, xmax = 501000, ymin = 5e6, ymax = 5001000, crs = "EPSG:32633",
                       names = "soil.depth", vals = c(NA, seq(1, 2, length.out = 19)))
  table <- transform(plots, x = 5e5 + 100 * x, y = 5e6 + 100 * y)
  fix <- modifyList(known, list(range = 300))
  plain <- whittle(log(z) ~ soil.depth, table, c("x", "y"), fix = fix)
  wanted <- c(NA, predict(plain, as.data.frame(depth, xy = TRUE))$mean)
  points <- terra::vect(table, c("x", "y"), "EPSG:32633")
  fit <- whittle(log(z) ~ soil.depth, points, fix = fix)
  for (each in list(plain, fit)) {
    expect_equal(c(terra::values(predict(each, depth)[["mean"]])), wanted)
    expect_equal(c(predict(each, stars::st_as_stars(depth))$mean), wanted)
  }
  expect_equal(predict(fit, points[1:2])$mean, predict(plain)$mean[1:2])
  whole <- terra::subst(depth, NA, 1.5)
  sampled <- whittle(log(z) ~ poly(height, 2) + y, points, fix = fix, rasters = list(height = whole))
  table$height <- terra::extract(whole, points)[[2]]
  expect_equal(coef(sampled), coef(whittle(log(z) ~ poly(height, 2) + y, table, c("x", "y"), fix = fix)))
  classes <- terra::as.factor(terra::ifel(whole > 1.7, 30, terra::ifel(whole > 1.3, 20, 10)))
  expect_length(coef(suppressWarnings(whittle(log(z) ~ kind, points, fix = fix, rasters = list(kind = classes)))), 3)
  expect_equal(dim(simulate(fit, 3, newdata = depth)), c(4, 5, 3))
  map <- whittle_map(whittle(log(z) ~ 1, points, fix = fix), grid = list(like = depth))
  means <- whittle_raster(map)[["mean"]]
  expect_true(terra::compareGeom(means, depth))
  expect_equal(c(whittle_raster(map, "stars")$mean), c(terra::values(means)))
  expect_equal(terra::extract(means, whittle_array(map, "/prediction/coordinates"))$mean,
               whittle_array(map, "/models/model/prediction/mean"), tolerance = 1e-6)
})
