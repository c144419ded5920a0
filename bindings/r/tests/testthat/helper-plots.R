set.seed(1)
plots <- data.frame(x = runif(80, 0, 10), y = runif(80, 0, 10), soil.depth = runif(80, 1, 2), effort = runif(80, 1, 3),
                    soil = factor(sample(c("peat", "clay", "sand"), 80, TRUE), c("sand", "peat", "clay", "unseen")))
plots$z <- exp(sin(plots$x) + plots$soil.depth + rnorm(80, sd = 0.3))
plots$count <- rpois(80, plots$effort * plots$soil.depth * 3)
# With next to no field, a fit is one of lm() or glm().
no_field <- list(range = 1, ratio = 1, sd = 1e-5)
known <- list(range = 3, ratio = 1, sd = 1, noise_sd = 0.3)

# A regression alone, to compare with lm() and glm().
regression <- function(formula, data = plots, ...) {
  whittle(formula, data, c("x", "y"), ..., method = "ml", fields = "none")
}
