# `table` is the data as the engine saw them, with the columns that R computed.
as_fit <- function(result, design = NULL, data = NULL, table = NULL, call = NULL) {
  result[c("design", "data", "table", "call")] <- list(design, data, table, call)
  structure(result, class = c("whittle_fit", "whittle_result"))
}

kept_rows <- function(subset, data, scope) {
  chosen <- eval(subset, as.data.frame(data), scope)
  if (is.null(chosen)) return(rep(TRUE, nrow(data)))
  rows <- setNames(seq_len(nrow(data)), row.names(data))[chosen]
  if (anyDuplicated(rows[!is.na(rows)])) refuse("`subset` names a row twice: repeat the rows of `data` instead")
  if (all(is.na(rows))) refuse("`subset` leaves no rows")
  seq_len(nrow(data)) %in% rows
}

# The value of an argument, or else its expression if that needs the data.
value_or_expression <- function(value, expression) tryCatch(suppressWarnings(value), error = function(error) expression)

whittle <- function(formula, data, coordinates = NULL, family = NULL, ..., subset = NULL, weights = NULL,
                    offset = NULL) {
  call <- match.call()
  family <- value_or_expression(family, substitute(family))
  if (is.language(family)) family <- family_from(family, parent.frame())
  further <- list(...)
  given <- list(subset = substitute(subset), weights = substitute(weights), offset = substitute(offset))
  # A text is the engine's own key.
  if (is.character(value_or_expression(offset, NULL))) further$offset <- offset
  if (!is.null(further[["offset"]])) given$offset <- NULL
  data <- as_table(data, coordinates)
  formulas <- joint_formulas(formula, family)
  if (is.null(formulas)) return(fit_singly(formula, data, coordinates, family, further, given, call))
  if (!is.null(given$weights) || !is.null(given$offset) || (!is.null(given$subset) && !is.data.frame(data))) {
    refuse("a joint model takes `subset` only with one table, and its offsets and trials within its formulas")
  }
  if (!is.null(given$subset)) data <- data[kept_rows(given$subset, data, environment(formulas[[1]])), , drop = FALSE]
  fit_jointly(formulas, data, coordinates, family, further, call)
}

fit_singly <- function(formula, data, coordinates, family, further, given, call) {
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("`formula` needs a response, such as log(zinc) ~ 1")
  if (!is.data.frame(data)) refuse("`data` must be a data frame, or an object of sf, terra or stars")
  scope <- environment(formula)
  for (name in c("weights", "offset")) if (is.null(eval(given[[name]], as.data.frame(data), scope))) given[[name]] <- NULL
  if (!is.null(given$weights) && !is_binomial(family)) {
    refuse("`weights` are the trials of a binomial. Give errors of known size as `known_sd`, an effort as offset(), and ",
           "a noise that follows a column as `varying = list(noise_sd = \"COLUMN\")`")
  }
  if (!is.null(given$offset)) formula[[3]] <- call("+", formula[[3]], call("offset", given$offset))
  data <- with_outside_columns(data, c(all.vars(formula), all.vars(given$weights)), scope)
  kept <- kept_rows(given$subset, data, scope)
  design <- design_of(formula, data, coordinates, is_binomial(family), kept, given$weights)
  if (!is.null(given$offset)) design$formula[[3]] <- design$formula[[3]][[2]]
  if (!is.null(design$keys$smooths)) further$smooths <- utils::modifyList(design$keys$smooths, as.list(further$smooths))
  table <- with_words_as_factors(with_computed_columns(data, design), design)[kept, , drop = FALSE]
  keys <- c(list(file = table, coordinates = coordinates), design$keys[names(design$keys) != "smooths"], further,
            family_keys(family))
  result <- compute("fit", keys, further = list(design = design_text(design)))
  as_fit(result, design, data[kept, , drop = FALSE], table, call)
}

whittle_load <- function(file, model = NULL) {
  if (is.null(model)) model <- whittle_read(file)$models
  if (length(model) != 1) refuse(file, " holds ", length(model), " models: name one of ", toString(model))
  result <- as_result(call_engine(list(command = "read", file = path.expand(file), model = model)))
  as_fit(result, stored_design(result))
}

of_model <- function(fit, path) {
  path <- paste("/models", fit$models[1], path, sep = "/")
  if (path %in% fit$paths) whittle_array(fit, path)
}

require_one_response <- function(fit, what) {
  if (!is.null(response_labels(fit))) refuse("`", what, "` needs a fit of one response")
}

is_hurdle <- function(fit) !is.null(of_model(fit, "parts/amount/method"))

whittle_validate <- function(fit, method = "loo", groups = NULL, ...) {
  if (is.character(groups) && length(groups) == 1) {
    if (!groups %in% names(fit$data)) refuse("`groups` must name a column of the data, or label each row")
    groups <- fit$data[[groups]]
  }
  compute("validate", list(method = method, groups = if (!is.null(groups)) data.frame(group = groups), ...), fit)
}
