# A formula as the engine's response and covariates. What its expressions can say is passed on as text, so that the fit
# predicts in Python and on the command line too. R computes the rest, such as splines, as further columns.

plain_functions <- c("(", "+", "-", "*", "/", "^", "log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "floor",
                     "sin", "cos", "tan")

is_arithmetic <- function(term, data) {
  if (is.name(term)) return(is.numeric(data[[as.character(term)]]) && NCOL(data[[as.character(term)]]) == 1)
  if (!is.call(term)) return(is.double(term))
  name <- deparse1(term[[1]])
  is_operator <- !grepl("[a-z]", name)
  all(name %in% plain_functions, is_operator | length(term) == 2, vapply(as.list(term)[-1], is_arithmetic, NA, data))
}

# What is inside a call of one of these functions, or else the term itself.
unwrapped <- function(term, functions) {
  if (is.call(term) && length(term) == 2 && deparse1(term[[1]]) %in% functions) term[[2]] else term
}

# NULL unless it is arithmetic on columns of numbers.
expression_text <- function(term, data) {
  term <- unwrapped(term, "I")
  if (!is_arithmetic(term, data)) return(NULL)
  if (is.name(term)) return(as.character(term))
  names <- all.vars(term)
  marked <- lapply(ifelse(grepl("^[A-Za-z_][A-Za-z0-9_]*$", names), names, paste0(" ", names, " ")), as.name)
  gsub("` (.*?) `", "`\\1`", deparse1(do.call(substitute, list(term, setNames(marked, names)))), perl = TRUE)
}

factor_text <- function(term, data) {
  name <- unwrapped(term, c("factor", "as.factor"))
  column <- if (is.name(name)) data[[as.character(name)]]
  is_factor <- any(is.factor(column), is.character(column), is.call(term) & is.numeric(column))
  if (is_factor && !is.ordered(column) && is.null(attr(column, "contrasts"))) paste0("factor(", as.character(name), ")")
}

# The groups of `a`, `a:b` or `a/b`.
group_texts <- function(term) {
  term <- unwrapped(term, c("factor", "as.factor", "("))
  if (is.name(term)) return(deparse1(term, backtick = TRUE))
  if (!is.call(term) || !deparse1(term[[1]]) %in% c(":", "/")) refuse("a group must be a column, `a:b` or `a/b`")
  outer <- group_texts(term[[2]])
  c(if (deparse1(term[[1]]) == "/") outer, paste0(outer[length(outer)], ":", group_texts(term[[3]])))
}

group_term <- function(term) list(texts = paste0("group(", group_texts(term), ")"))

smooth_term <- function(term, data) {
  given <- as.list(term)[-1]
  settings <- given[nzchar(names(given))]
  if (length(given) == 2 && identical(settings$bs, "re")) return(group_term(given[[1]]))
  text <- if (length(given) == length(settings) + 1) expression_text(unwrapped(given[[1]], "scale"), data)
  if (is.null(text) || !all(names(settings) == "k")) {
    refuse(deparse1(term), ": s() takes one number from the data, and `k`. For a slope that changes across the map, ",
           "give a field `by`")
  }
  list(texts = paste0("smooth(", text, ")"), knots = setNames(settings, rep(chartr("/", "_", text), length(settings))))
}

# NULL unless it is (1 | g) or s(x).
random_term <- function(label, data) {
  term <- str2lang(label)
  head <- if (is.call(term)) deparse1(term[[1]]) else ""
  if (head == "s") return(smooth_term(term, data))
  if (head %in% c("|", "||") && identical(term[[2]], 1)) return(group_term(term[[3]]))
  within <- if (head == ":") setdiff(all.names(term), all.vars(term))
  if (head %in% c("|", "||", "te", "ti", "t2") || any(c("|", "s") %in% within)) {
    refuse(label, ": the random terms are (1 | g) and s(x), each on its own")
  }
  NULL
}

# The terms without the random ones, and the keys that state those.
split_random <- function(terms, data) {
  labels <- attr(terms, "term.labels")
  random <- lapply(labels, random_term, data)
  found <- !vapply(random, is.null, NA)
  if (!any(found)) return(list(terms = terms))
  variables <- as.list(attr(terms, "variables"))[-1]
  kept <- c("1", labels[!found], vapply(variables[attr(terms, "offset")], deparse1, ""))
  knots <- lapply(do.call(c, lapply(random, `[[`, "knots")), function(k) list(knots = eval(k, environment(terms))))
  list(terms = terms(reformulate(kept, variables[[1]], attr(terms, "intercept") == 1, environment(terms))),
       texts = unlist(lapply(random, `[[`, "texts")), smooths = if (length(knots) > 0) knots)
}

covariate_text <- function(label, data, has_intercept) {
  term <- str2lang(label)
  c(expression_text(term, data), if (has_intercept) factor_text(term, data), NA_character_)[1]
}

# What makes the columns that R computes, for the data and for any later places.
computed_terms <- function(terms, data, wanted) {
  terms <- delete.response(terms)
  frame <- model.frame(terms, data, na.action = na.pass, drop.unused.levels = TRUE)
  matrix <- model.matrix(terms, frame)
  list(terms = terms(frame), levels = .getXlevels(terms, frame), contrasts = attr(matrix, "contrasts"),
       names = colnames(matrix)[attr(matrix, "assign") %in% wanted])
}

with_computed_columns <- function(data, design) {
  for (own in design$responses) data <- with_computed_columns(data, own)
  computed <- design$computed
  plain <- as.data.frame(data)
  if (!is.null(computed)) {
    frame <- model.frame(computed$terms, plain, na.action = na.pass, xlev = computed$levels)
    matrix <- model.matrix(computed$terms, frame, contrasts.arg = computed$contrasts)
    for (name in computed$names) data[[name]] <- unname(matrix[, name])
  }
  for (name in names(design$values)) {
    term <- design$values[[name]]
    if (all(intersect(all.vars(term), design$columns) %in% names(plain))) {
      values <- eval(term, plain, design$environment)
      if (is.factor(values)) values <- unclass(values) > 1
      if (length(values) == nrow(data)) data[[name]] <- as.double(values)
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

# The response, and any trials and offset.
single_terms <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  found <- list(response = variables[[1]])
  if (is.call(found$response) && identical(found$response[[1]], quote(cbind))) {
    found <- list(response = variables[[1]][[2]], trials = call("+", variables[[1]][[2]], variables[[1]][[3]]))
  }
  found$offset <- Reduce(function(a, b) call("+", a, b), lapply(variables[attr(terms, "offset")], `[[`, 2))
  found
}

design_of <- function(formula, data, coordinates) {
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("`formula` needs a response, such as log(zinc) ~ 1")
  if (!is.data.frame(data)) refuse("`data` must be a data frame, or an sf object")
  data <- as.data.frame(data)
  data <- data[!vapply(data, is.list, NA)]
  random <- split_random(terms(formula, data = data[setdiff(names(data), coordinates)]), data)
  terms <- random$terms
  labels <- attr(terms, "term.labels")
  texts <- vapply(labels, covariate_text, "", data, attr(terms, "intercept") == 1)
  design <- list(labels = setNames(labels, texts)[!is.na(texts)], columns = names(data),
                 environment = environment(formula), values = list())
  if (anyNA(texts)) design$computed <- computed_terms(terms, data, which(is.na(texts)))
  design$keys <- list(covariates = unname(c(texts[!is.na(texts)], design$computed$names, random$texts)))
  design$keys$smooths <- random$smooths
  if (attr(terms, "intercept") == 0) design$keys$trend <- "none"
  singles <- single_terms(terms)
  for (key in names(singles)) {
    text <- expression_text(singles[[key]], if (key == "response") with_limits_as_numbers(data) else data)
    if (is.null(text)) design$values[[text <- deparse1(singles[[key]])]] <- singles[[key]]
    design$keys[[key]] <- text
  }
  design
}
