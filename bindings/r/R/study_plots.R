# As in src/report/plot.hpp.
limit_of_tame <- function(values) {
  sizes <- sort(abs(values[which(values != 0)]))
  count <- length(sizes)
  gaps <- which(seq_len(count) > count %/% 4 & c(sizes[-1], 0) > 1000 * sizes & sizes > 1e-9)
  min(Inf, if (count >= 40) 10 * sizes[(count * 9) %/% 10 + 1], 3 * sizes[gaps[1]], na.rm = TRUE)
}

draw_measure <- function(rows, models, title) {
  measure <- rows$measure[1]
  limit <- limit_of_tame(pmax(abs(rows$value), rows$standard_error, na.rm = TRUE))
  margin <- ifelse(abs(rows$value) <= limit & is.finite(rows$standard_error), 1.96 * rows$standard_error, 0)
  value <- pmin(pmax(rows$value, -limit), limit)
  lower <- if (measure == "seconds") pmax(value - margin, value / 10) else value - margin
  place <- match(rows$model, models)
  at <- rows$scenario + 0.5 * ((place - 0.5) / length(models) - 0.5)
  ideal <- c(bias = 0, coverage = 0.95)[measure]
  plot(at, value, col = place, pch = 16, xlab = "scenario", ylab = measure, main = title, xaxt = "n",
       ylim = range(lower, value + margin, ideal, finite = TRUE), log = if (measure == "seconds") "y" else "")
  graphics::axis(1, unique(rows$scenario))
  graphics::segments(at, lower, at, value + margin, col = place)
  if (!is.na(ideal)) graphics::abline(h = ideal, lty = 2, col = "grey")
}

draw_performance <- function(table, estimand) {
  own <- table$estimand == estimand
  scored <- own & table$measure %in% c("bias", "rmse", "crps", "coverage")
  table <- table[(if (any(scored)) scored else own) | table$measure == "seconds", ]
  models <- unique(table$model)
  set_panels(length(unique(table$measure)))
  for (measure in unique(table$measure)) {
    title <- if (measure == "seconds") "seconds a fit" else paste(measure, "of", estimand)
    draw_measure(table[table$measure == measure, ], models, title)
  }
  graphics::legend("topleft", models, col = seq_along(models), pch = 16, bty = "n")
}

# Of the first scenario that has intervals.
draw_zip <- function(table, estimand) {
  table <- table[table$estimand == estimand & !is.na(table$ci_lower + table$ci_upper + table$truth), ]
  if (nrow(table) == 0) refuse("no model has intervals and a truth for ", estimand)
  table <- table[table$scenario == min(table$scenario), ]
  set_panels(length(unique(table$model)))
  for (rows in split(table, factor(table$model, unique(table$model)))) {
    ends <- cbind(rows$ci_lower, rows$ci_upper) - rows$truth
    ends <- ends[order(abs(rowSums(ends)) / (ends[, 2] - ends[, 1])), , drop = FALSE]
    limit <- limit_of_tame(ends)
    shown <- pmin(pmax(ends, -limit), limit)
    centile <- 100 * (seq_len(nrow(ends)) - 0.5) / nrow(ends)
    plot(range(shown, finite = TRUE), c(0, 100), type = "n", xlab = paste("interval less the true", estimand),
         ylab = "centile", main = paste0(rows$model[1], ", scenario ", rows$scenario[1]))
    graphics::segments(shown[, 1], centile, shown[, 2], centile, col = ifelse(ends[, 1] > 0 | ends[, 2] < 0, 2, 4))
    graphics::abline(h = 95, lty = 2, col = "grey")
  }
}

# The one that most models have.
leading_estimand <- function(table, measures) {
  if (any(table$measure %in% measures)) table <- table[table$measure %in% measures, ]
  counts <- tapply(table$model, factor(table$estimand, unique(table$estimand)), function(own) length(unique(own)))
  names(which.max(counts - 0.5 * (names(counts) == "intercept")))
}

plot_study <- function(result, which, model, estimand) {
  which <- c(which, "performance")[1]
  table <- whittle_table(result, "performance")
  if (is.null(estimand)) estimand <- leading_estimand(table, c("coverage", if (which != "zip") "rmse"))
  if (!which %in% c("performance", "zip") || !isTRUE(estimand %in% table$estimand)) {
    refuse("a study has the plots [performance, zip] of the estimands [", toString(unique(table$estimand)), "]")
  }
  if (which == "zip") table <- whittle_table(result, "estimates")
  if (!is.null(model)) table <- table[table$model %in% model, ]
  if (which == "zip") draw_zip(table, estimand) else draw_performance(table, estimand)
  invisible(result)
}
