# A formula as the engine's response and covariates. What its expressions can say is passed on as text, so that the fit
# predicts in Python and on the command line too. R computes the rest, such as splines, as further columns.
#
# A design has these members:
#   keys          the engine's settings
#   model         the fixed terms, with their levels and contrasts, from which the model matrix follows
#   computed      the columns of that matrix that R supplies, with the names that the engine knows them by
#   coefficients  for each of the engine's covariates, the names that lm() gives its coefficients
#   values        the response, the trials and the offset, where R computes them
#   whole         the variables that need all rows of the data, and so have no value at other places
#   of_data_alone the values that do, such as an offset that was given as a vector

# The engine would take these for a missing value, or trim them.
unsafe_levels <- "^\\s|\\s$|^(|[^[:alnum:]]+|#?n/?a|nan|null|none|missing)$"

# NULL unless the engine would give the term the columns that it has in the model matrix.
# Without an intercept, it gives all levels to its first factor: `is_first` says whether this would be that one.
covariate_text <- function(term, label, count, model, data, is_first) {
  levels <- model$levels[[label]]
  if (is.null(levels)) return(if (count == 1) expression_text(term, data))
  name <- unwrapped(term, c("factor", "as.factor"))
  column <- if (is.name(name)) data[[as.character(name)]]
  is_plain <- all(any(is.factor(column), is.character(column), is.numeric(column)),
                  identical(model$contrasts[[label]], "contr.treatment"),
                  count == length(levels) - (attr(model$terms, "intercept") == 1 || !is_first),
                  !grepl(unsafe_levels, levels, ignore.case = TRUE), !is.na(levels))
  if (is_plain) paste0("factor(", as.character(name), ")")
}

model_matrix <- function(model, data) {
  frame <- model.frame(model$terms, as.data.frame(data), na.action = na.pass)
  for (name in names(model$levels)) {
    given <- frame[[name]]
    frame[[name]] <- factor(as.character(given), model$levels[[name]], exclude = NULL)
    attr(frame, "unseen") <- c(attr(frame, "unseen"), unique(as.character(given)[is.na(frame[[name]]) & !is.na(given)]))
  }
  structure(model.matrix(model$terms, frame, contrasts.arg = model$contrasts), unseen = attr(frame, "unseen"))
}

with_used_levels <- function(column, name) {
  if (!is.numeric(column) && length(unique(column)) == 1) refuse(name, " has one value in the rows that are used")
  if (is.factor(column) && !all(levels(column) %in% column)) droplevels(column) else column
}

# As in lm(), the variables are computed on all rows, and the levels are those of the rows that are used.
fixed_model <- function(side, data, is_used, environment) {
  terms <- terms(as.formula(call("~", if (is.null(side)) 1 else side), environment))
  attr(terms, "predvars") <- as.call(c(quote(list), lapply(as.list(attr(terms, "variables"))[-1], frozen, data,
                                                           environment)))
  frame <- model.frame(terms, data, na.action = na.pass)
  frame <- frame[is_used & (if (ncol(frame) > 0) complete.cases(frame) else TRUE), , drop = FALSE]
  for (name in names(frame)) frame[[name]] <- with_used_levels(frame[[name]], name)
  matrix <- model.matrix(terms, frame)
  list(terms = terms, levels = .getXlevels(terms, frame), contrasts = attr(matrix, "contrasts"),
       names = colnames(matrix), assign = attr(matrix, "assign"))
}

# Names that no column has. Two responses may compute unlike columns by one formula, so theirs end with their labels.
new_columns <- function(names, design) {
  if (!is.null(design[["label"]])) names <- paste0(names, "_", design[["label"]])
  utils::tail(make.unique(c(design$columns, names(design$computed), names(design$values), names), "_"), length(names))
}

add_covariates <- function(design, data) {
  model <- design$model
  variables <- as.list(attr(model$terms, "predvars"))[-1]
  labels <- vapply(as.list(attr(model$terms, "variables"))[-1], function(own) deparse1(own, width.cutoff = 500), "")
  for (k in seq_along(attr(model$terms, "term.labels"))) {
    names <- model$names[model$assign == k]
    own <- which(attr(model$terms, "factors")[, k] > 0)
    is_first <- !any(startsWith(c(setdiff(names(design$coefficients), names(design$computed)), ""), "factor("))
    text <- if (length(own) == 1) covariate_text(variables[[own]], labels[own], length(names), model, data, is_first)
    if (is.null(text) || text %in% names(design$coefficients)) {
      columns <- new_columns(names, design)
      design$computed[columns] <- which(model$assign == k)
      design$coefficients[columns] <- as.list(names)
    } else {
      design$coefficients[[text]] <- names
    }
  }
  design
}

# NULL if the data lack one of its columns.
value_of <- function(design, name, data) {
  term <- design$values[[name]]
  if (!all(intersect(all.vars(term), design$columns) %in% names(data))) return(NULL)
  values <- eval(term, as.data.frame(data), design$environment)
  if (is.factor(values)) values <- values != c(design$failure, levels(values))[1]
  if (length(values) == nrow(data)) as.double(values)
}

with_computed_columns <- function(data, design, are_data = TRUE) {
  for (own in design$responses) data <- with_computed_columns(data, own, are_data)
  names <- setdiff(names(design$values), if (!are_data) design$of_data_alone)
  found <- lapply(setNames(nm = names), value_of, design = design, data = data)
  if (length(design$computed) > 0) {
    lacking <- setdiff(intersect(all.vars(attr(design$model$terms, "predvars")), design$columns), names(data))
    if (length(lacking) > 0) stop("it has no column '", lacking[1], "'")
    matrix <- model_matrix(design$model, data)
    for (name in names(design$computed)) data[[name]] <- unname(matrix[, design$computed[[name]]])
    attr(data, "unseen") <- c(attr(data, "unseen"), attr(matrix, "unseen"))
  }
  for (name in names(found)) if (!is.null(found[[name]])) data[[name]] <- found[[name]]
  data
}

# The engine orders words by their bytes, and lm() by the locale.
with_words_as_factors <- function(data, design) {
  for (name in names(data)) {
    if (is.character(data[[name]]) && paste0("factor(", name, ")") %in% names(design$coefficients)) {
      data[[name]] <- factor(data[[name]])
    }
  }
  data
}

# Columns with cells such as "<0.5" then count as numbers, which is how the engine reads them.
with_limits_as_numbers <- function(data) {
  has_limits <- function(column) {
    (is.character(column) || is.factor(column)) && any(grepl("^\\s*[-<>]?=?\\s*[.,]?[0-9]", column)) &&
      any(grepl("^\\s*([<>\u2264\u2265]|n\\.?d|b[dl]|lo[dq]|no[nt].?detect)", column, ignore.case = TRUE))
  }
  data[vapply(data, has_limits, NA)] <- list(0)
  data
}

refuse_limits <- function() {
  refuse("the limits of censored rows must pass through the response, so write it with arithmetic and ",
         "functions of one argument such as log(), log10() and sqrt(), or use `transform`")
}

# The response, and any trials and offset.
single_terms <- function(terms, weights) {
  variables <- as.list(attr(terms, "variables"))[-1]
  response <- variables[[1]]
  found <- list(response = response)
  if (is.call(response) && identical(response[[1]], quote(cbind))) {
    if (!is.null(weights)) refuse("give the trials either by cbind() or as `weights`")
    failures <- response[[3]]
    is_difference <- length(failures) == 3 && identical(failures, call("-", failures[[2]], response[[2]]))
    found <- list(response = response[[2]],
                  trials = if (is_difference) failures[[2]] else call("+", response[[2]], failures))
  } else if (!is.null(weights)) {
    found <- list(response = bquote(round(.(response) * .(weights), 6)), trials = weights)
  }
  found$offset <- Reduce(function(a, b) call("+", a, b), lapply(variables[attr(terms, "offset")], `[[`, 2))
  found
}

add_value <- function(design, key, term, name, data, takes_factor) {
  used <- data[intersect(all.vars(term), names(data))]
  if (key == "response" && !identical(with_limits_as_numbers(used), used)) refuse_limits()
  values <- eval(term, data, design$environment)
  if (any(is.character(values), is.factor(values) && !takes_factor)) {
    refuse("the ", key, " must be numbers. A factor suits only the response of a binomial")
  }
  if (length(values) != nrow(data)) refuse("the ", key, " needs one number for each row of the data")
  if (is.factor(values)) design$failure <- levels(droplevels(values))[1]
  design$keys[[key]] <- new_columns(name, design)
  design$values[[design$keys[[key]]]] <- term
  design
}

add_singles <- function(design, singles, data, is_binomial) {
  # Successes and trials have columns of their own, so that a prediction has them only where they are asked for.
  suffixes <- if (!is.null(singles$trials)) list(response = " (successes)", trials = " (trials)")
  for (key in names(singles)) {
    term <- frozen(singles[[key]], data, design$environment)
    readable <- if (key == "response") with_limits_as_numbers(data) else data
    design$keys[[key]] <- if (is.null(suffixes[[key]])) expression_text(term, readable)
    if (is.null(design$keys[[key]])) {
      name <- if (key == "offset") "formula_offset" else paste0(deparse1(singles[[key]]), suffixes[[key]])
      design <- add_value(design, key, term, name, data, is_binomial && key == "response")
    }
  }
  design
}

# With the vectors that the formula takes from outside the data, as further columns.
with_outside_columns <- function(data, names, environment) {
  for (name in setdiff(names, names(data))) {
    value <- get0(name, environment)
    if (is.atomic(value) && !is.null(value) && NROW(value) == nrow(data)) data[[name]] <- value
  }
  data
}

design_of <- function(formula, data, coordinates, is_binomial = FALSE, kept = NULL, weights = NULL, label = NULL) {
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("`formula` needs a response, such as log(zinc) ~ 1")
  if (!is.data.frame(data)) refuse("`data` must be a data frame, or an object of sf, terra or stars")
  if (nrow(data) == 0) refuse("`data` has no rows")
  data <- as.data.frame(data)
  data <- data[!vapply(data, is.list, NA)]
  scope <- environment(formula)
  terms <- terms(formula, data = data[setdiff(names(data), coordinates)])
  explain <- function(error) {
    unknown <- Filter(function(name) !exists(name, scope), setdiff(variables_in(attr(terms, "variables")), names(data)))
    if (length(unknown) > 0) refuse("the data have no column '", unknown[1], "'")
    refuse("the formula cannot be computed: ", strtrim(conditionMessage(error), 200))
  }
  tryCatch(build_design(terms, data, coordinates, is_binomial, kept, weights, label), simpleError = explain)
}

build_design <- function(terms, data, coordinates, is_binomial, kept, weights, label) {
  scope <- environment(terms)
  random <- random_keys(terms, data)
  singles <- single_terms(terms, weights)
  design <- list(label = label, formula = formula(terms), columns = names(data), environment = scope,
                 keys = list(), values = list())
  needed <- c(lapply(singles, quietly, data, scope), data[intersect(coordinates, names(data))])
  is_used <- Reduce(function(so_far, own) so_far & !is.na(c(own)),
                    Filter(function(own) length(own) == nrow(data), needed),
                    is.null(kept) | seq_len(nrow(data)) %in% kept)
  design$model <- fixed_model(fixed_part(design$formula[[3]]), data, is_used, scope)
  design <- add_singles(add_covariates(design, data), singles, data, is_binomial)
  design$keys$covariates <- c(names(design$coefficients), random$texts)
  design$keys$smooths <- random$smooths
  if (attr(terms, "intercept") == 0) design$keys$trend <- "none"
  needs_all_rows <- function(term) is.call(term) && !is_row_wise(term, data, scope)
  design$whole <- vapply(Filter(needs_all_rows, as.list(attr(design$model$terms, "predvars"))[-1]), deparse1, "")
  design$of_data_alone <- names(Filter(needs_all_rows, design$values))
  design$is_proportion <- !is.null(weights)
  design
}

# The names that must be columns or objects, which those after a `$` or within a function need not be.
variables_in <- function(term) {
  if (!is.call(term)) return(setdiff(all.vars(term), "."))
  head <- deparse1(term[[1]])
  if (head %in% c("$", "@", "::", "function", "with")) return(character())
  unlist(lapply(as.list(term)[-1], variables_in))
}
