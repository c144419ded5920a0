# A fit's formula, and comparisons of fits.

design_for <- function(fit, what) {
  require_one_response(fit, what)
  if (is.null(fit$design$formula)) refuse("`", what, "` needs a fit that this version made from a formula")
  fit$design
}

formula.whittle_fit <- function(x, ...) {
  if (!is.null(x$design$responses)) lapply(x$design$responses, `[[`, "formula") else design_for(x, "formula")$formula
}

terms.whittle_fit <- function(x, ...) {
  design <- design_for(x, "terms")
  whole <- design$formula
  whole[[3]] <- design$model$terms[[2]]
  terms(whole)
}

model.matrix.whittle_fit <- function(object, ...) {
  design <- design_for(object, "model.matrix")
  if (is.null(object[["data"]])) refuse("`model.matrix` needs the fit's data, which a file does not keep")
  matrix <- model_matrix(design$model, object[["data"]])
  structure(matrix[used_rows(object), , drop = FALSE], assign = attr(matrix, "assign"),
            contrasts = attr(matrix, "contrasts"))
}

model.frame.whittle_fit <- function(formula, ...) {
  if (is.null(formula[["data"]])) refuse("`model.frame` needs the fit's data, which a file does not keep")
  model.frame(terms(formula), as.data.frame(formula[["data"]]), na.action = na.pass)[used_rows(formula), , drop = FALSE]
}

as_anova <- function(table, heading) structure(table, heading = heading, class = c("anova", "data.frame"))

# Of each term that no interaction holds, given all the others.
wald_tests <- function(fit) {
  model <- design_for(fit, "anova")$model
  if (is_hurdle(fit)) refuse("to test a term of a hurdle, give anova() the fits with and without it")
  labels <- drop.scope(model$terms)
  tests <- vapply(match(labels, attr(model$terms, "term.labels")), function(k) {
    own <- model$names[model$assign == k]
    c(sum(coef(fit)[own] * solve(vcov(fit)[own, own], coef(fit)[own])), length(own))
  }, numeric(2))
  as_anova(data.frame(Chisq = tests[1, ], Df = tests[2, ],
                      "Pr(>Chisq)" = pchisq(tests[1, ], tests[2, ], lower.tail = FALSE),
                      row.names = labels, check.names = FALSE), "Wald tests of each term, given the others\n")
}

require_comparable <- function(fits) {
  differ <- function(of) length(unique(lapply(fits, of))) > 1
  methods <- vapply(fits, function(fit) of_model(fit, "method"), "")
  if (differ(function(fit) for_each_response(fit, function(own) whittle_array(own, "/data/response")))) {
    refuse("the fits must have the same response, in the same rows")
  }
  differs_in <- function(path) differ(function(fit) of_model(fit, path))
  if (differs_in("specification/approximation") && !differs_in("family")) {
    refuse("the fits must have the same `approximation`")
  }
  has_same_mean <- !differ(function(fit) {
    columns <- if (!is.null(fit$design$model) && !is.null(fit[["data"]])) model.matrix(fit)
    list(sort(names(coef(fit))), of_model(fit, "transform"), sort(c(columns)))
  })
  if (!all(methods == "ml") && !(all(methods == "reml") && has_same_mean)) {
    refuse("a test needs fits by `method = \"ml\"`, or by \"reml\" with the same terms. Compare others by ",
           "whittle_validate()")
  }
}

anova.whittle_fit <- function(object, ...) {
  fits <- list(object, ...)
  if (!all(vapply(fits, inherits, NA, "whittle_fit"))) refuse("anova() takes only fits of whittle")
  if (length(fits) == 1) return(wald_tests(object))
  require_comparable(fits)
  values <- lapply(fits, logLik)
  table <- data.frame(Df = vapply(values, attr, 0, "df"), AIC = vapply(values, AIC, 0), BIC = vapply(values, BIC, 0),
                      logLik = unlist(values), deviance = -2 * unlist(values),
                      row.names = make.unique(vapply(as.list(substitute(list(object, ...)))[-1], function(own) {
                        if (is.language(own)) deparse1(own) else "fit"
                      }, "")))
  table <- table[order(table$Df), ]
  if (any(diff(table$deviance) > 0.1 & diff(table$Df) > 0)) {
    doubt("a larger model fits worse, so they are not nested or a search has failed")
  }
  table$Chisq <- c(NA, pmax(-diff(table$deviance), 0))
  table[["Chi Df"]] <- c(NA, diff(table$Df))
  table[["Pr(>Chisq)"]] <- pchisq(table$Chisq, replace(table[["Chi Df"]], table[["Chi Df"]] == 0, NA),
                                  lower.tail = FALSE)
  as_anova(table, "Likelihood ratio tests, for nested fits. That of a field or a variance is only approximate.\n")
}
