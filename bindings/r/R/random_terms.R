# The terms (1 | g) and s(x) of a formula.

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

# The right side of a formula without its offsets and random terms, or NULL if nothing is left. The rest stays as it is
# written, since that settles the names and the order of the coefficients.
fixed_part <- function(side) {
  head <- if (is.call(side)) deparse1(side[[1]]) else ""
  if (head %in% c("|", "||", "s", "offset")) return(NULL)
  if (!head %in% c("+", "-", "(")) return(side)
  parts <- lapply(as.list(side)[-1], fixed_part)
  kept <- parts[!vapply(parts, is.null, NA)]
  if (length(kept) == length(parts)) return(as.call(c(side[[1]], parts)))
  if (length(kept) == 0) return(NULL)
  if (head == "-" && is.null(parts[[1]])) call("-", kept[[1]]) else kept[[1]]
}

# The engine's covariates for the random terms, and its key `smooths`.
random_keys <- function(terms, data) {
  random <- lapply(attr(terms, "term.labels"), random_term, data)
  knots <- lapply(do.call(c, lapply(random, `[[`, "knots")), function(k) list(knots = eval(k, environment(terms))))
  list(texts = unlist(lapply(random, `[[`, "texts")), smooths = if (length(knots) > 0) knots)
}
