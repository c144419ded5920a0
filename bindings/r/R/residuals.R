# Of the table that was fitted, in its order.
used_rows <- function(result) whittle_array(result, "/data/row") + 1

# Under na.exclude, a table of the rows that were used gets the others back, as NA.
as_fitted <- function(fit, table) {
  if (!isTRUE(fit$pads)) return(table)
  `row.names<-`(table[match(row.names(fit$data), row.names(table)), , drop = FALSE], row.names(fit$data))
}

# For each response: what was observed and fitted in the rows that were used, and the sd of a row around its mean.
fitted_rows <- function(fit) {
  if (is.null(fit[["data"]])) {
    refuse("this needs the fit's data, in one table. A fit from a file has only `residuals(type = \"quantile\")`")
  }
  # Doubts about the rows were raised by the fit.
  whole <- withCallingHandlers(predicted(fit, NULL, list(each_field = FALSE), with_trials = TRUE),
                               whittle_warning = function(doubt) invokeRestart("muffleWarning"))
  labels <- response_labels(fit)
  of_one <- function(own, result, design) {
    rows <- used_rows(own)
    found <- prediction_of(result)$values[rows, ]
    trials <- if (is.null(design$keys$trials)) 1 else fit[["table"]][[design$keys$trials]][rows]
    if (is.null(trials)) refuse("this fit is from an earlier version: fit it again")
    observed <- whittle_array(own, "/data/response")
    if ("/data/censored" %in% own$paths) observed[which(diff(t(whittle_array(own, "/data/censored"))) > 0)] <- NA
    data.frame(observed = observed, fitted = found$mean, sd = sqrt(pmax(found$sd_observation^2 - found$sd^2, 0)),
               row.names = row.names(fit[["data"]])[rows]) / trials
  }
  if (is.null(labels)) return(list(of_one(fit, whole, fit$design)))
  lapply(setNames(nm = labels), function(label) {
    of_one(whittle_response(fit, label), whittle_response(whole, label), fit$design$responses[[label]])
  })
}

from_fitted_rows <- function(fit, of) {
  found <- lapply(lapply(fitted_rows(fit), as_fitted, fit = fit), function(rows) setNames(of(rows), row.names(rows)))
  if (is.null(names(found))) found[[1]] else found
}

fitted.whittle_fit <- function(object, ...) from_fitted_rows(object, function(rows) rows$fitted)

residuals.whittle_fit <- function(object, type = c("response", "pearson", "quantile"), ...) {
  type <- match.arg(type)
  if (type != "quantile") {
    if (...length() > 0) refuse("only `type = \"quantile\"` takes further arguments")
    residual <- function(rows) (rows$observed - rows$fitted) / if (type == "pearson") rows$sd else 1
    return(from_fitted_rows(object, residual))
  }
  for_each_response(whittle_validate(object, ...), function(result) {
    table <- whittle_table(result, "validation")
    setNames(table$residual, if (is.null(object$data)) table$row + 1 else row.names(object$data)[table$row + 1])
  })
}

weights.whittle_fit <- function(object, ...) {
  trials <- object$design$keys$trials
  if (!is.null(trials)) object[["table"]][[trials]][used_rows(object)]
}
