rows_of <- function(result, name, model) {
  table <- whittle_table(result, name)
  if (is.null(table$model)) table else table[table$model %in% c(model, ""), ]
}

set_panels <- function(count) graphics::par(mfrow = c(ceiling(count / 3), min(count, 3)))

draw_map <- function(places, values, title) {
  if (ncol(places) == 1) return(plot(places[[1]], values, xlab = names(places), ylab = title))
  colours <- grDevices::hcl.colors(64)
  main <- sprintf("%s: %.3g (dark) to %.3g", title, min(values, na.rm = TRUE), max(values, na.rm = TRUE))
  axes <- lapply(places[1:2], function(x) sort(unique(x)))
  if (prod(lengths(axes)) >= 5 * length(values)) {
    return(plot(places[1:2], col = colours[cut(values, 64, labels = FALSE)], pch = 16, asp = 1, main = main))
  }
  cells <- matrix(NA_real_, length(axes[[1]]), length(axes[[2]]))
  cells[cbind(match(places[[1]], axes[[1]]), match(places[[2]], axes[[2]]))] <- values
  graphics::image(axes[[1]], axes[[2]], cells, col = colours, asp = 1, main = main, xlab = names(axes)[1],
                  ylab = names(axes)[2])
}

# Of the first time, if there are several.
draw_maps <- function(result, table, columns) {
  times <- unique(table[["time"]])
  if (length(times) > 0 && length(times) < nrow(table) / 10) table <- table[table$time == times[1], ]
  set_panels(length(columns))
  path <- "/data/coordinate_names"
  count <- if (path %in% result$paths) length(whittle_array(result, path)) else 2
  for (column in columns) draw_map(table[match("row", names(table)) + seq_len(count)], table[[column]], column)
}

plots <- list(
  prediction = function(result, model) {
    table <- rows_of(result, "prediction", model)
    if ("unstable" %in% names(table)) return(draw_maps(result, table, c("median", "unstable")))
    draw_maps(result, table, paste0(if (!"mean" %in% names(table)) "field_", c("mean", "sd")))
  },
  image = function(result, model) {
    set_panels(3)
    for (path in c("/image/observed", paste0("/models/", model, "/image/", c("mean", "sd")))) {
      pixels <- rowMeans(whittle_array(result, path), dims = 2)
      draw_map(data.frame(x = c(col(pixels)), y = -c(row(pixels))), c(pixels), basename(path))
    }
  },
  validation = function(result, model) {
    table <- rows_of(result, "validation", model)
    set_panels(2)
    plot(table$mean, table$response, xlab = "held-out prediction", ylab = "response")
    graphics::abline(0, 1, col = "grey")
    graphics::hist(table$pit, 0:10 / 10, xlab = "probability below the response", main = "flat if calibrated")
  },
  variogram = function(result, model) {
    table <- rows_of(result, "variogram", model)
    direction <- factor(ifelse(is.na(table$direction), "all directions", table$direction))
    plot(table$distance, table$gamma, col = direction, ylim = c(0, max(table$gamma, na.rm = TRUE)), xlab = "distance",
         ylab = "semivariance")
    for (each in split(cbind(table, colour = direction), direction)) {
      graphics::lines(each$distance, each$fitted, col = each$colour)
    }
    graphics::legend("bottomright", levels(direction), col = seq_len(nlevels(direction)), pch = 1)
  },
  posterior = function(result, model) {
    table <- rows_of(result, "posterior", model)
    parts <- split(table, table$part)
    varied <- lapply(parts, function(draws) Filter(function(x) length(unique(x)) > 1, draws[-(1:4)]))
    set_panels(sum(lengths(varied)))
    for (k in seq_along(parts)) {
      for (name in names(varied[[k]])) {
        values <- varied[[k]][[name]]
        ends <- quantile(values, c(0.01, 0.97))
        plot(density(values, weights = proportions(parts[[k]]$weight), from = ends[1], to = ends[2]), main = "",
             xlab = trimws(paste(names(parts)[k], name)))
      }
    }
  },
  profiles = function(result, model) {
    table <- rows_of(result, "profiles", model)
    curves <- split(table, trimws(paste(table$part, table$parameter)))
    set_panels(length(curves))
    for (name in names(curves)) plot(log_likelihood ~ value, curves[[name]], type = "l", xlab = name)
  },
  data = function(result, model) draw_maps(result, whittle_table(result, "data"), "response")
)

plot.whittle_result <- function(x, which = NULL, model = x$models[1], ..., estimand = NULL) {
  earlier <- graphics::par("mfrow")
  on.exit(graphics::par(mfrow = earlier))
  if ("performance" %in% x$tables) return(plot_study(x, which, if (!missing(model)) model, estimand))
  if (!is.null(response_labels(x))) {
    plot(whittle_response(x, response_labels(x)[1]), which, model)
    return(invisible(x))
  }
  possible <- intersect(names(plots), c(x$tables, if ("/image/observed" %in% x$paths) "image"))
  which <- c(which, possible, "")[1]
  if (!which %in% possible) refuse("this result has the plots [", toString(possible), "]")
  plots[[which]](x, model)
  invisible(x)
}
