set.seed(2)
mixed <- data.frame(x = runif(200), y = runif(200), a = rnorm(200), b = runif(200, 1, 3),
                    n = sample(c(2, 10, 1e5), 200, TRUE),
                    f = factor(sample(c("v", "u", "w"), 200, TRUE), c("w", "never", "v", "u")),
                    g = sample(c("b", "A", "10", "2"), 200, TRUE), o = ordered(sample(3, 200, TRUE)),
                    l = runif(200) < 0.5,
                    day = as.Date("2020-01-01") + sample(300, 200, TRUE), "odd name" = rexp(200), fv = rnorm(200),
                    s = factor(sample(c("p", "q", "r"), 200, TRUE)), check.names = FALSE)
contrasts(mixed$s) <- contr.sum(3)
mixed$z <- exp(rnorm(200, mixed$a / 2 + as.integer(mixed$f) / 3, 0.5))
mixed$fv[c(3, 50)] <- NA
pieces <- list(c("a", "I(a^2)", "I(-a^2 / 3)", "poly(a, 2)", "scale(a)", "I(a - mean(a))", "I(a > 0)", "pmax(a, 0)"),
               c("b", "log(b, 2)", "splines::ns(b, 2)", "I(scale(b)^2)", "cut(b, c(1, 2, 3))", "sqrt(b / limit)"),
               c("f", "relevel(f, 'u')", "factor(f)"), c("g", "factor(g)"), c("n", "factor(n)"), "o", "l", "day",
               "`odd name`", "fv", "s")
limit <- 1 / 3

random_formula <- function() {
  chosen <- vapply(sample(pieces, sample(4, 1)), function(own) own[sample(length(own), 1)], "")
  signs <- c(sample(c("+", "*", ":", "/", "%in%"), 1), sample(c("+", "+", "*", ":"), 1), "+")[seq_along(chosen[-1])]
  as.formula(paste(sample(c("z", "log(z)", "I(z / sd(z))", "asinh(z)"), 1), "~",
                   sample(c("", "", "", "0 +", "offset(b) +"), 1), paste(chosen, c(signs, ""), collapse = " ")),
             environment(random_formula))
}

test_that("random formulas mean what they do to lm(), in a saved fit too, or are refused where lm() drops a column", {
  compared <- 0
  for (k in 1:120) {
    formula <- random_formula()
    label <- deparse1(formula)
    wanted <- lm(formula, mixed)
    if (anyNA(coef(wanted))) {
      expect_error(suppressWarnings(regression(formula, mixed)), class = "whittle_input_error", label = label)
      next
    }
    fit <- suppressWarnings(regression(formula, mixed))
    expect_equal(coef(fit), coef(wanted), tolerance = 1e-5, label = label)
    expect_equal(vcov(fit) * nobs(fit) / df.residual(wanted), vcov(wanted), tolerance = 1e-4, label = label)
    expect_equal(residuals(fit), residuals(wanted), tolerance = 1e-5, label = label)
    whittle_save(fit, file <- tempfile())
    found <- suppressWarnings(predict(whittle_load(file), mixed[9:7, ], type = "response"))
    expect_equal(found, fitted(wanted)[c("9", "8", "7")], tolerance = 1e-5, label = label)
    compared <- compared + 1
  }
  expect_gt(compared, 90)
})

test_that("the columns that R computes raise no doubt about the data", {
  for (formula in c(log(z) ~ f * b, log(z) ~ 0 + g + g:b, log(z) ~ splines::bs(b, 6) + pmax(a - 1, 0))) {
    expect_false(any(grepl("no.data|far from|missing value", suppressWarnings(regression(formula, mixed))$warnings)))
  }
})

test_that("what has no meaning is refused", {
  expect_error(regression(f ~ a, mixed), "suits only", class = "whittle_input_error")
  expect_error(regression(g ~ a, mixed, family = poisson), "must be numbers", class = "whittle_input_error")
  expect_error(regression(z ~ absent, mixed), "no column 'absent'", class = "whittle_input_error")
  expect_error(regression(z ~ a, mixed, weights = b), "known_sd", class = "whittle_input_error")
  for (formula in c(log(z) ~ rank(a), log(z) ~ cut(a, 3), log(z) ~ mixed$a)) {
    fit <- suppressWarnings(regression(formula, mixed))
    expect_equal(fitted(fit), fitted(lm(formula, mixed)), tolerance = 1e-6)
    expect_error(predict(fit, mixed[1:5, ]), "other rows", class = "whittle_input_error")
  }
  expect_warning(found <- predict(regression(log(z) ~ f:a, mixed), transform(mixed[1:2, ], f = c("u", "new"))), "new")
  expect_equal(is.na(found$mean), c(FALSE, TRUE))
})

test_that("a saved fit runs no code but that of formulas", {
  doubled <- function(value) 2 * value
  whittle_save(regression(log(z) ~ doubled(a), mixed), file <- tempfile())
  expect_error(predict(whittle_load(file), mixed), "saveRDS", class = "whittle_input_error")
})

test_that("subset, weights and offset mean what they do to glm()", {
  trials <- transform(plots, tried = count + 5, share = count / (count + 5))
  for (call in expression(glm(share ~ soil, binomial, trials, weights = tried, subset = soil != "sand"),
                          glm(cbind(count, tried - count) ~ poly(effort, 2), binomial, trials, subset = -(1:9)),
                          glm(count ~ soil, poisson, trials, offset = log(effort)))) {
    wanted <- eval(call)
    call <- match.call(glm, call)
    call[[1]] <- quote(whittle)
    call[c("coordinates", "method", "fields")] <- list(c("x", "y"), "ml", "none")
    fit <- suppressWarnings(eval(call))
    expect_equal(coef(fit), coef(wanted), tolerance = 1e-5)
    expect_equal(c(logLik(fit)), c(logLik(wanted)), tolerance = 1e-6)
    places <- trials[trials$soil != "sand", ][1:4, ]
    link <- predict(wanted, places, se.fit = TRUE)[1:2]
    expect_equal(predict(fit, places, se.fit = TRUE), link, tolerance = 1e-4)
    # The mean over the coefficients' error, which glm() leaves out.
    mean <- mapply(function(centre, sd) mean(family(fit)$linkinv(qnorm(ppoints(2000), centre, sd))), link$fit,
                   link$se.fit)
    expect_equal(predict(fit, places, type = "response"), mean, tolerance = 1e-3)
    expect_equal(fitted(fit), predict(fit, type = "response"), tolerance = 1e-6)
    expect_equal(residuals(fit) + fitted(fit), wanted$y, tolerance = 1e-6)
    expect_equal(residuals(fit, "pearson"), residuals(wanted, "pearson"), tolerance = 0.02)
  }
})

test_that("successes and failures are mapped as a probability, whatever columns the places have", {
  trials <- transform(plots, tried = count + 5)
  fit <- regression(cbind(count, tried - count) ~ 1, trials, binomial)
  for (columns in list(names(trials), c("x", "y", "tried"), c("x", "y"))) {
    expect_silent(found <- predict(fit, trials[1:3, columns]))
    expect_equal(found$mean, rep(sum(trials$count) / sum(trials$tried), 3), tolerance = 1e-3)
  }
  expect_equal(predict(fit, trials[1:3, c("x", "y", "tried")], effort = "given")$mean, found$mean * trials$tried[1:3])
  expect_equal(mean(as.matrix(simulate(fit, 50, 1, observations = TRUE))), mean(trials$count), tolerance = 0.05)
})

test_that("the names of numbers are ignored", {
  fit <- whittle(log(z) ~ 1, plots, c(east = "x", north = "y"), fix = as.list(unlist(known)))
  again <- whittle(log(z) ~ 1, plots, c("x", "y"),
                   fix = lapply(setNames(nm = names(known)), function(name) unlist(known)[name]))
  expect_equal(logLik(again), logLik(fit))
  expect_equal(logLik(whittle(log(z) ~ 1, plots, c("x", "y"), fix = unlist(known))), logLik(fit))
  levels <- quantile(log(plots$z), c(0.5, 0.9))
  expect_equal(predict(fit, exceed = levels), predict(fit, exceed = unname(levels)))
})

test_that("keys beside a formula add to it or are refused", {
  expect_equal(coef(regression(log(z) ~ f, mixed, covariates = "a")), coef(lm(log(z) ~ f + a, mixed)), tolerance = 1e-6)
  expect_error(regression(z ~ a, mixed, response = "b"), "settles `response`", class = "whittle_input_error")
  expect_error(regression(z ~ 0 + a, mixed, trend = "linear"), "settles `trend`", class = "whittle_input_error")
  expect_error(regression(log(z, 2) ~ 1, mixed, censored = list(limit = 1)), "pass through",
               class = "whittle_input_error")
  expect_error(regression(log(lab, 2) ~ 1, transform(plots, lab = ifelse(z < 3, "<3", z))), "pass through")
})

test_that("rows keep the order of subset, and missing values cost only their rows", {
  chosen <- order(mixed$a)[1:100]
  for (formula in c(log(z) ~ scale(b) + fv, log(z) ~ C(s, helmert) + fv, log(z) ~ 0 + I(l) + addNA(factor(fv > 0)))) {
    fit <- suppressWarnings(whittle(formula, mixed, c("x", "y"), method = "ml", fields = "none", subset = chosen,
                                    na.action = na.exclude))
    expect_equal(fitted(fit), fitted(lm(formula, mixed, subset = chosen, na.action = na.exclude)), tolerance = 1e-6)
  }
  air <- cbind(airquality, x = runif(153), y = runif(153))
  expect_false(any(grepl("no data", suppressWarnings(regression(Ozone ~ Solar.R, air))$warnings)))
  expect_false(any(grepl("apart", suppressWarnings(regression(log(z) ~ 0 + h,
                                                              transform(mixed, h = gl(2, 100))))$warnings)))
})

test_that("an offset that is a vector belongs to the data alone, and proportions are drawn as such", {
  fit <- suppressWarnings(whittle(count ~ 1, plots, c("x", "y"), poisson, method = "ml", fields = "none",
                                  offset = log(plots$effort)))
  expect_warning(found <- predict(fit, plots[80:1, ]), class = "whittle_warning")
  expect_equal(found$median, rep(sum(plots$count) / sum(plots$effort), 80), tolerance = 1e-5)
  shares <- transform(plots, tried = count + 5, share = count / (count + 5))
  fit <- whittle(share ~ 1, shares, c("x", "y"), binomial, method = "ml", fields = "none", weights = tried)
  expect_equal(mean(as.matrix(simulate(fit, 50, 1, observations = TRUE))), weighted.mean(shares$share, shares$tried),
               tolerance = 0.03)
})
