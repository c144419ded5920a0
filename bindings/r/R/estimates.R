# As lm() would name them. A design of whittle 0.2 has `labels` in place of `coefficients`.
term_names <- function(terms, design) {
  named <- replace(terms, terms == "1", "(Intercept)")
  for (text in c(names(design$coefficients), names(design[["labels"]]))) {
    has_levels <- startsWith(text, "factor(") && !text %in% terms
    own <- if (has_levels) startsWith(terms, text) & !terms %in% names(design$computed) else terms == text
    wanted <- design$coefficients[[text]]
    if (length(wanted) != sum(own)) {
      wanted <- paste0(c(design[["labels"]][text], text)[1], substring(terms[own], nchar(text) + 1))
    }
    named[own] <- wanted
  }
  named
}

# After the response or the part of a hurdle that they belong to.
coefficient_names <- function(fit) {
  terms <- as.character(of_model(fit, "coefficients/name"))
  has_owners <- !is.null(response_labels(fit)) || is_hurdle(fit)
  owners <- if (has_owners) sub(" .*", " ", terms) else character(length(terms))
  for (owner in unique(owners)) {
    design <- if (is.null(fit$design$responses)) fit$design else fit$design$responses[[sub(": $", "", owner)]]
    own <- owners == owner
    terms[own] <- paste0(owner, term_names(substring(terms[own], nchar(owner) + 1), design))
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

vcov.whittle_fit <- function(object, ...) {
  sds <- as.double(of_model(object, "coefficients/sd"))
  correlation <- diag(length(sds))
  first <- 0
  for (part in if (is_hurdle(object)) c("parts/presence/", "parts/amount/") else "") {
    own <- first + seq_along(of_model(object, paste0(part, "coefficients/sd")))
    stored <- if (length(own) > 1) of_model(object, paste0(part, "coefficients/correlation")) else 1
    if (is.null(stored)) {
      refuse("this fit holds no covariances of its coefficients: it is from an earlier version, or has over 500")
    }
    correlation[own, own] <- stored
    first <- first + length(own)
  }
  structure(correlation * outer(sds, sds), dimnames = rep(list(coefficient_names(object)), 2))
}

weighted_quantiles <- function(values, weights, chances) {
  ranks <- order(values)
  approx((cumsum(weights[ranks]) - weights[ranks] / 2) / sum(weights), values[ranks], chances, rule = 2, ties = mean)$y
}

# Where the signed root of the profile's deviance reaches each normal quantile. NA beyond the profile.
profile_ends <- function(values, likelihoods, estimate, highest, quantiles) {
  roots <- c(0, sign(values - estimate) * sqrt(2 * pmax(highest - likelihoods, 0)))
  values <- c(estimate, values)
  between <- function(values) approx(roots, values, quantiles, ties = mean)$y
  if (all(values > 0)) exp(between(log(values))) else between(values)
}

# The curve estimate + a (exp(b z) - 1) through the stored ends, which is Wald's interval on a plain or a log scale.
rescaled_ends <- function(row, quantiles) {
  usual <- qnorm(0.975)
  bend <- log((row$upper - row$estimate) / (row$estimate - row$lower)) / usual
  shape <- function(z) if (isTRUE(abs(bend) < 1e-9)) z else expm1(bend * z)
  row$estimate + (row$upper - row$estimate) * shape(quantiles) / shape(usual)
}

parameter_ends <- function(fit, chances) {
  table <- parameter_table(fit)
  ends <- as.matrix(table[c("lower", "upper")])
  if (isTRUE(all.equal(chances[2], 0.975))) return(ends)
  for (k in which(table$lower < table$upper)) {
    row <- table[k, ]
    own <- evidence_on(fit, row)
    ends[k, ] <- if (!is.null(own$draws)) {
      weighted_quantiles(own$draws, own$weights, chances)
    } else if (!is.null(own$values)) {
      found <- profile_ends(own$values, own$likelihoods, row$estimate, own$highest, qnorm(chances))
      ifelse(is.na(found), rescaled_ends(row, qnorm(chances)), found)
    } else {
      rescaled_ends(row, qnorm(chances))
    }
  }
  replace(ends, is.nan(ends), NA)
}

# Its posterior draws or its profile, as far as the fit has them. Its place in the result is known by its interval.
evidence_on <- function(fit, row) {
  read <- function(path) if (path %in% fit$paths) c(whittle_array(fit, path))
  path <- Find(function(own) identical(read(own), c(row$lower, row$upper)),
               fit$paths[endsWith(fit$paths, paste0("/interval/", row$parameter))])
  if (is.null(path)) return(list())
  folder <- dirname(dirname(path))
  model <- sub("^(/models/[^/]+(/parts/[^/]+)?).*", "\\1", folder)
  profile <- file.path(folder, "profile", row$parameter)
  list(draws = read(file.path(folder, "posterior", row$parameter)),
       weights = read(file.path(model, "posterior/weight")),
       values = read(file.path(profile, "value")), likelihoods = read(file.path(profile, "log_likelihood")),
       highest = read(file.path(model, "log_likelihood")))
}

confint.whittle_fit <- function(object, parm, level = 0.95, ...) {
  if (!isTRUE(level > 0 && level < 1)) refuse("`level` must lie between 0 and 1")
  chances <- (1 + c(-1, 1) * level) / 2
  ends <- rbind(coef(object) + outer(as.double(of_model(object, "coefficients/sd")), qnorm(chances)),
                parameter_ends(object, chances))
  dimnames(ends) <- list(c(names(coef(object)), row.names(parameter_table(object))),
                         paste(format(100 * chances, trim = TRUE, digits = 3), "%"))
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

# As glmmTMB defines it for each family. A hurdle has that of its amount.
sigma.whittle_fit <- function(object, ...) {
  require_one_response(object, "sigma")
  estimates <- coef(object, "covariance")
  names(estimates) <- sub("^amount/", "", names(estimates))
  name <- family(object)$family
  if (endsWith(name, "gamma")) return(1 / sqrt(estimates[["shape"]]))
  own <- intersect(c("shape", "dispersion", "precision", if (!grepl("poisson|binomial", name)) "noise_sd"),
                   names(estimates))
  if (length(own) == 0) 1 else estimates[[own[1]]]
}

logLik.whittle_fit <- function(object, ...) { # nolint: object_name_linter.
  value <- c(of_model(object, "log_likelihood"), NA_real_)[1]
  count <- (c(of_model(object, "aic"), NA_real_)[1] + 2 * value) / 2
  structure(value, df = round(count, 6), nobs = nobs(object), class = "logLik")
}

nobs.whittle_fit <- function(object, ...) {
  sum(unlist(for_each_response(object, function(result) length(whittle_array(result, "/data/row")))))
}
