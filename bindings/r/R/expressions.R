# R's expressions as the engine's, and as ones that mean the same on any other rows.

plain_functions <- c("(", "+", "-", "*", "/", "^", "log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "floor",
                     "sin", "cos", "tan")

is_arithmetic <- function(term, data) {
  if (is.name(term)) return(is.numeric(data[[as.character(term)]]) && NCOL(data[[as.character(term)]]) == 1)
  if (!is.call(term)) return(is.double(term) && length(term) == 1 && is.finite(term))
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
  gsub("` (.*?) `", "`\\1`", exact_text(do.call(substitute, list(term, setNames(marked, names)))), perl = TRUE)
}

exact_text <- function(value) {
  paste(deparse(value, 500, TRUE, c("keepNA", "keepInteger", "showAttributes", "digits17")), collapse = " ")
}

quietly <- function(term, data, environment) {
  tryCatch(suppressWarnings(eval(term, data, environment)), error = function(error) NULL)
}

# With the package's name before a spline, so that a fit which is read back needs no package attached.
qualified <- function(term, environment) {
  own <- if (is.name(term[[1]])) get0(as.character(term[[1]]), environment, mode = "function")
  is_spline <- is.function(own) && identical(environmentName(environment(own)), "splines")
  if (is_spline) term[[1]] <- call("::", quote(splines), term[[1]])
  term
}

is_constant <- function(value, data) all(is.atomic(value), !is.null(value), NROW(value) != nrow(data))

# With the values in place of whatever it takes from whole columns or from outside the data: mean(x), the knots of a
# spline, or a constant.
frozen <- function(term, data, environment) {
  if (is.name(term) && as.character(term) %in% c("", names(data))) return(term)
  value <- quietly(term, data, environment)
  if (is_constant(value, data)) return(if (all(is.numeric(value), length(value) == 1)) as.double(value) else value)
  if (!is.call(term) || deparse1(term[[1]]) %in% c("$", "@", "::", "function")) return(term)
  term <- qualified(makepredictcall(value, term), environment)
  for (k in which(vapply(as.list(term), is.language, NA))[-1]) term[[k]] <- frozen(term[[k]], data, environment)
  term
}

# Whether each row's value follows from that row alone, unlike that of rank(x) or cut(x, 3).
is_row_wise <- function(term, data, environment) {
  as_rows <- function(value) as.matrix(if (is.factor(value)) as.character(value) else unclass(value))
  whole <- as_rows(suppressWarnings(eval(term, data, environment)))
  known <- which(complete.cases(whole))
  ranked <- known[order(whole[known, 1])]
  all(vapply(list(rev(ranked[seq_len(ceiling(length(ranked) / 3))]), utils::tail(ranked, 3)), function(rows) {
    part <- quietly(term, data[rows, , drop = FALSE], environment)
    # What fails on a few rows, as relevel() does without its level, gives no wrong number.
    is.null(part) || isTRUE(all.equal(as_rows(part), whole[rows, , drop = FALSE], check.attributes = FALSE))
  }, NA))
}
