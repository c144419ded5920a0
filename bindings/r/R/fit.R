# The keys `family` and `link`.
family_keys <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(list(family = family))
  chances <- c("logit", "probit", "cloglog")
  links <- list(gaussian = "identity", poisson = "log", binomial = chances, Gamma = "log")
  if (!family$link %in% links[[family$family]]) {
    refuse("`family` can be gaussian(), poisson(), binomial(), Gamma(\"log\"), or a name such as \"tweedie\". ",
           "The binomial's link can be logit, probit or cloglog")
  }
  c(list(family = tolower(family$family)), if (family$link %in% chances[-1]) list(link = family$link))
}

as_fit <- function(result, design = NULL, data = NULL) {
  result$design <- design
  result$data <- data
  structure(result, class = c("whittle_fit", "whittle_result"))
}

whittle <- function(formula, data, coordinates = NULL, family = NULL, ...) {
  formulas <- joint_formulas(formula, family)
  if (!is.null(formulas)) return(fit_jointly(formulas, data, coordinates, family, list(...)))
  design <- design_of(formula, data, coordinates)
  further <- list(...)
  if (!is.null(design$keys$smooths)) further$smooths <- utils::modifyList(design$keys$smooths, as.list(further$smooths))
  keys <- c(list(file = with_computed_columns(data, design), coordinates = coordinates), family_keys(family),
            design$keys[names(design$keys) != "smooths"], further)
  as_fit(compute("fit", keys), design, data)
}

whittle_load <- function(file, model = NULL) {
  if (is.null(model)) model <- whittle_read(file)$models
  if (length(model) != 1) refuse(file, " holds ", length(model), " models: name one of ", toString(model))
  as_fit(as_result(call_engine(list(command = "read", file = path.expand(file), model = model))))
}

of_model <- function(fit, path) {
  path <- paste("/models", fit$models[1], path, sep = "/")
  if (path %in% fit$paths) whittle_array(fit, path)
}

predicted <- function(fit, newdata, keys, further = list()) {
  if (is.null(newdata) && is.null(keys$grid)) newdata <- fit$data
  if (is.null(newdata) && is.null(keys$grid)) refuse("this fit has no single table: give `newdata` or `grid`")
  if (is.data.frame(newdata)) newdata <- with_computed_columns(newdata, fit$design)
  compute("predict", c(if (!is.null(newdata)) list(file = newdata), keys), fit, "newdata", further)
}

whittle_map <- function(fit, newdata = NULL, ...) {
  keys <- list(...)
  if (is.null(newdata) && is.null(keys$grid)) keys$grid <- TRUE
  predicted(fit, newdata, keys)
}

# The places, the values there, and what those are.
prediction_of <- function(result) {
  table <- whittle_table(result, "prediction")[-(1:2)]
  first <- match(TRUE, names(table) %in% c("median", "mean", "field_mean"))
  list(places = table[seq_len(first - 1)], values = table[first:(ncol(table) - 1)], scale = table[[ncol(table)]][1])
}

side_by_side <- function(predictions) {
  values <- Map(function(own, label) setNames(own$values, paste0(label, "_", names(own$values))), predictions,
                names(predictions))
  list(places = predictions[[1]]$places, values = do.call(cbind, unname(values)),
       scale = vapply(predictions, `[[`, "", "scale"))
}

predict.whittle_fit <- function(object, newdata = NULL, ...) {
  if (is.null(newdata) && is.null(list(...)$grid)) newdata <- object$data
  found <- for_each_response(predicted(object, newdata, list(...)), prediction_of)
  if (!is.null(response_labels(object))) found <- side_by_side(found)
  table <- cbind(found$places, found$values)
  if (is.data.frame(newdata) && nrow(newdata) == nrow(table)) {
    table <- found$values
    row.names(table) <- attr(newdata, "row.names")
    if (inherits(newdata, "sf")) table <- sf::st_sf(table, geometry = sf::st_geometry(newdata))
  }
  structure(table, scale = found$scale)
}

simulate.whittle_fit <- function(object, nsim = 1, seed = NULL, newdata = NULL, observations = FALSE, ...) {
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  further <- list(count = as.double(nsim), seed = as.double(seed), observations = as.double(observations))
  draws <- for_each_response(predicted(object, newdata, list(...), further), function(result) {
    own <- of_model(result, if (observations) "simulation/observations" else "simulation/draws")
    setNames(as.data.frame(t(own)), paste0("sim_", seq_len(nsim)))
  })
  structure(draws, seed = seed)
}

whittle_validate <- function(fit, method = "loo", groups = NULL, ...) {
  if (is.character(groups) && length(groups) == 1) {
    if (!groups %in% names(fit$data)) refuse("`groups` must name a column of the data, or label each row")
    groups <- fit$data[[groups]]
  }
  compute("validate", list(method = method, groups = if (!is.null(groups)) data.frame(group = groups), ...), fit)
}

residuals.whittle_fit <- function(object, ...) {
  for_each_response(whittle_validate(object, ...), function(result) {
    table <- whittle_table(result, "validation")
    setNames(table$residual, if (is.null(object$data)) table$row + 1 else row.names(object$data)[table$row + 1])
  })
}

term_names <- function(terms, labels) {
  for (text in names(labels)) {
    own <- if (startsWith(text, "factor(")) startsWith(terms, text) else terms == text
    terms[own] <- paste0(labels[[text]], substring(terms[own], nchar(text) + 1))
  }
  replace(terms, terms == "1", "(Intercept)")
}

# As lm() would name them, after the response or the part of a hurdle that they belong to.
coefficient_names <- function(fit) {
  terms <- as.character(of_model(fit, "coefficients/name"))
  has_owners <- !is.null(response_labels(fit)) || !is.null(of_model(fit, "parts/amount/method"))
  owners <- if (has_owners) sub(" .*", " ", terms) else character(length(terms))
  for (owner in unique(owners)) {
    design <- if (is.null(fit$design$responses)) fit$design else fit$design$responses[[sub(": $", "", owner)]]
    own <- owners == owner
    terms[own] <- paste0(owner, term_names(substring(terms[own], nchar(owner) + 1), design$labels))
  }
  terms
}

parameter_table <- function(fit) {
  table <- whittle_table(fit, "parameters")
  names <- ifelse(nzchar(table$part), paste0(table$part, "/", table$parameter), table$parameter)
  row.names(table) <- ifelse(names %in% names[duplicated(names)], paste0(names, table$index + 1), names)
  table
}

coef.whittle_fit <- function(object, type = c("mean", "covariance"), ...) {
  if (match.arg(type) == "mean") {
    return(setNames(as.double(of_model(object, "coefficients/estimate")), coefficient_names(object)))
  }
  table <- parameter_table(object)
  setNames(table$estimate, row.names(table))
}

confint.whittle_fit <- function(object, parm, level = 0.95, ...) {
  if (!isTRUE(all.equal(level, 0.95))) refuse("a fit holds its intervals at the level 0.95 only")
  reach <- qnorm(0.975) * as.double(of_model(object, "coefficients/sd"))
  ends <- rbind(cbind(coef(object) - reach, coef(object) + reach),
                as.matrix(parameter_table(object)[c("lower", "upper")]))
  colnames(ends) <- c("2.5 %", "97.5 %")
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

logLik.whittle_fit <- function(object, ...) { # nolint: object_name_linter.
  value <- c(of_model(object, "log_likelihood"), NA_real_)[1]
  count <- (c(of_model(object, "aic"), NA_real_)[1] + 2 * value) / 2
  structure(value, df = round(count, 6), nobs = nobs(object), class = "logLik")
}

nobs.whittle_fit <- function(object, ...) {
  sum(unlist(for_each_response(object, function(result) length(whittle_array(result, "/data/row")))))
}
