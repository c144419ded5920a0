# Loaded here, it is no part of the first fit's time, and its absence stops the study before it starts.
loadNamespace("mgcv")

# A thin plate spline of the coordinates, with k basis functions, beside a linear effect of w.
smooth <- function(data, places, seed, k) {
  fit <- mgcv::gam(z ~ w + s(x, y, k = k), data = data, method = "REML")
  slope <- stats::coef(fit)[["w"]]
  map <- stats::predict(fit, places, se.fit = TRUE)
  list(estimate = list(w = slope),
       interval = list(w = slope + c(-1.96, 1.96) * sqrt(stats::vcov(fit)["w", "w"])),
       prediction = list(mean = map$fit, sd = map$se.fit),
       values = list(edf = sum(fit$edf)))
}
