# `table` is the data as the engine saw them, with the columns that R computed.
as_fit <- function(result, design = NULL, data = NULL, table = NULL) {
  result[c("design", "data", "table")] <- list(design, data, table)
  structure(result, class = c("whittle_fit", "whittle_result"))
}

# Their numbers, in the order that `subset` gives them.
kept_rows <- function(subset, data, scope) {
  chosen <- eval(subset, as.data.frame(data), scope)
  if (is.null(chosen)) return(seq_len(nrow(data)))
  rows <- unname(setNames(seq_len(nrow(data)), row.names(data))[chosen])
  rows <- rows[!is.na(rows)]
  if (anyDuplicated(rows)) refuse("`subset` names a row twice: repeat the rows of `data` instead")
  if (length(rows) == 0) refuse("`subset` leaves no rows")
  rows
}

# The keys of a formula, together with those that were given beside it.
joined_keys <- function(design, stated) {
  own <- design$keys
  stated <- stated[!vapply(stated, is.null, NA)]
  for (key in intersect(c("response", "offset", "trials", "trend"), intersect(names(own), names(stated)))) {
    if (!identical(own[[key]], stated[[key]])) refuse("the formula settles `", key, "` already: leave out one of them")
  }
  if (any(startsWith(c(names(stated), ""), "censored")) && own$response %in% names(design$values)) refuse_limits()
  if (!is.null(stated[["covariates"]])) stated$covariates <- union(own$covariates, unlist(stated$covariates))
  if (!is.null(own$smooths)) stated$smooths <- utils::modifyList(own$smooths, as.list(stated$smooths))
  c(own[!names(own) %in% names(stated)], stated)
}

# The value of an argument, or else its expression if that needs the data.
value_or_expression <- function(value, expression) tryCatch(suppressWarnings(value), error = function(error) expression)

whittle <- function(formula, data, coordinates = NULL, family = NULL, ..., subset = NULL, weights = NULL,
                    offset = NULL, na.action = na.omit) { # nolint: object_name_linter.
  call <- match.call()
  pads <- identical(match.fun(na.action), na.exclude)
  if (!pads && !identical(match.fun(na.action), na.omit)) refuse("`na.action` must be na.omit or na.exclude")
  family <- value_or_expression(family, substitute(family))
  if (is.language(family)) family <- family_from(family, parent.frame())
  further <- list(...)
  given <- list(subset = substitute(subset), weights = substitute(weights), offset = substitute(offset))
  # A text is the engine's own key.
  if (is.character(value_or_expression(offset, NULL))) further$offset <- offset
  if (!is.null(further[["offset"]])) given$offset <- NULL
  data <- as_table(data, coordinates)
  formulas <- joint_formulas(formula, family)
  fit <- if (is.null(formulas)) {
    fit_singly(formula, data, coordinates, family, further, given)
  } else {
    fit_jointly(formulas, data, coordinates, family, further, given)
  }
  fit[c("call", "pads")] <- list(call, pads)
  fit
}

fit_singly <- function(formula, data, coordinates, family, further, given) {
  if (!inherits(formula, "formula") || length(formula) != 3) refuse("`formula` needs a response, such as log(zinc) ~ 1")
  if (!is.data.frame(data)) refuse("`data` must be a data frame, or an object of sf, terra or stars")
  scope <- environment(formula)
  given <- Filter(function(own) !is.null(eval(own, as.data.frame(data), scope)), given)
  if (!is.null(given$weights) && !is_binomial(family)) {
    refuse("`weights` are the trials of a binomial. Give errors of known size as `known_sd`, an effort as ",
           "offset(), and a noise that follows a column as `varying = list(noise_sd = \"COLUMN\")`")
  }
  if (!is.null(given$offset)) formula[[3]] <- call("+", formula[[3]], call("offset", given$offset))
  data <- with_outside_columns(data, c(all.vars(formula), all.vars(given$weights)), scope)
  own_columns <- names(data)
  data <- with_engine_columns(data, all.vars(formula), coordinates, further)
  kept <- kept_rows(given$subset, data, scope)
  design <- design_of(formula, data, coordinates, is_binomial(family), kept, given$weights)
  if (!is.null(given$offset)) design$formula[[3]] <- design$formula[[3]][[2]]
  table <- with_words_as_factors(with_computed_columns(data, design), design)[kept, , drop = FALSE]
  table[setdiff(names(data), own_columns)] <- NULL
  keys <- c(list(file = table, coordinates = coordinates), joined_keys(design, further), family_keys(family))
  as_fit(compute("fit", keys, further = list(design = design_text(design))), design, data[kept, , drop = FALSE], table)
}

# With those of the columns `wanted` that the engine adds itself: the x and y of points, and the values of rasters.
with_engine_columns <- function(data, wanted, coordinates, further) {
  wanted <- setdiff(wanted, names(data))
  has_own_points <- all(inherits(data, "sf"), is.null(coordinates), is.null(further[["crs"]]))
  for (name in intersect(wanted, if (has_own_points) c("x", "y"))) {
    data[[name]] <- sf::st_coordinates(data)[, toupper(name)]
  }
  for (name in intersect(wanted, names(further[["rasters"]]))) {
    probe <- data[intersect(coordinates, names(data))]
    probe$row_number <- seq_len(nrow(data))
    keys <- c(list(file = probe, coordinates = coordinates, response = "row_number", covariates = name, trend = "none",
                   fields = "none", method = "ml", rasters = further[["rasters"]][name]),
              further[intersect(c("crs", "lonlat"), names(further))])
    found <- suppressWarnings(compute("fit", keys))
    data[[name]] <- replace(rep(NA_real_, nrow(data)), used_rows(found), whittle_array(found, "/data/covariates/value"))
    if (holds_classes(further[["rasters"]][[name]])) data[[name]] <- factor(data[[name]])
  }
  data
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
