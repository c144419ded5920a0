# Methods for broom and emmeans, which are registered when those are loaded.

# nolint start: object_name_linter.
tidy.whittle_fit <- function(x, effects = c("fixed", "ran_pars"), conf.int = FALSE, conf.level = 0.95,
                             exponentiate = FALSE, ...) {
  count <- length(coef(x))
  if (match.arg(effects) == "fixed") {
    table <- data.frame(term = names(coef(x)), estimate = unname(coef(x)),
                        std.error = as.double(of_model(x, "coefficients/sd")))
    table$statistic <- table$estimate / table$std.error
    table$p.value <- 2 * pnorm(-abs(table$statistic))
    rows <- seq_len(count)
  } else {
    parameters <- parameter_table(x)
    table <- data.frame(term = row.names(parameters), estimate = parameters$estimate,
                        std.error = parameters$standard_error)
    rows <- count + seq_len(nrow(table))
  }
  if (conf.int) table[c("conf.low", "conf.high")] <- confint(x, rows, conf.level)
  scaled <- if (exponentiate) intersect(c("estimate", "conf.low", "conf.high"), names(table))
  table[scaled] <- exp(table[scaled])
  table
}

glance.whittle_fit <- function(x, ...) {
  data.frame(logLik = c(logLik(x)), AIC = AIC(x), BIC = BIC(x), nobs = nobs(x), warnings = length(x$warnings))
}

recover_data.whittle_fit <- function(object, data = NULL, ...) {
  design <- design_for(object, "emmeans")
  if (is.null(data) && !is.null(object[["data"]])) data <- as.data.frame(object[["data"]])[used_rows(object), ]
  if (is.null(data)) refuse("a fit from a file has no data: give them to emmeans as `data`")
  terms <- design$model$terms
  emmeans::recover_data(call("whittle", design$formula), terms, NULL, data = data,
                        params = setdiff(all.vars(terms), names(data)))
}

# The means are those of the fixed terms: without fields and groups, and for one unit of effort.
emm_basis.whittle_fit <- function(object, trms, xlev, grid, ...) {
  design <- design_for(object, "emmeans")
  columns <- model_matrix(design$model, grid)
  has_smooths <- any(grepl("/smooths/", object$paths))
  if (length(design$whole) > 0 || !identical(colnames(columns), names(coef(object))) || has_smooths) {
    refuse("emmeans needs a fit whose mean is that of its fixed terms: not a hurdle, and with no smooth or `trend`")
  }
  transform <- of_model(object, "transform")
  if (!is.null(transform) && !transform %in% c("none", "log")) refuse("emmeans can undo only `transform = \"log\"`")
  link <- if (identical(transform, "log")) "log" else family(object)$link
  list(X = columns, bhat = unname(coef(object)), nbasis = matrix(NA), V = vcov(object), dffun = function(k, dfargs) Inf,
       dfargs = list(), misc = if (link == "identity") list() else list(tran = link, inv.lbl = "response"))
}
# nolint end
