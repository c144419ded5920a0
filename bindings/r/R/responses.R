# Several responses in one model. Each has a formula, and so a design, of its own.

keys_of_data <- c("response", "file", "where", "censored", "known_sd", "skip_lines")

is_list_of_families <- function(family) is.list(family) && !inherits(family, "family")

# A formula for each column of cbind(), or else NULL. Under the binomial, two columns are successes and failures.
split_cbind <- function(formula, family) {
  left <- if (length(formula) == 3) as.list(formula[[2]])
  if (length(left) < 2 || !identical(left[[1]], quote(cbind))) return(NULL)
  if (length(left) != 3 || !is_binomial(family)) lapply(left[-1], function(response) `[[<-`(formula, 2, response))
}

# A list of formulas by label, or NULL for one response.
joint_formulas <- function(formula, family) {
  if (inherits(formula, "formula")) formula <- split_cbind(formula, family)
  if (!is.list(formula)) return(NULL)
  if (!all(vapply(formula, function(own) inherits(own, "formula") && length(own) == 3, NA))) {
    refuse("each formula of a list needs a response, such as log(zinc) ~ 1")
  }
  labels <- vapply(formula, function(own) gsub("[^A-Za-z0-9_]", "_", c(all.vars(own[[2]]), "y")[1]), "")
  if (!is.null(names(formula))) labels <- ifelse(nzchar(names(formula)), names(formula), labels)
  if (anyDuplicated(labels)) refuse("two responses are called '", labels[anyDuplicated(labels)], "': name each")
  setNames(formula, labels)
}

# A list by label, from one that is by label or in their order.
by_label <- function(values, labels, what) {
  if (is.null(names(values)) && length(values) == length(labels)) names(values) <- labels
  if (length(values) > 0 && (is.null(names(values)) || !all(names(values) %in% labels))) {
    refuse("a list of ", what, " needs one for each response, or the names ", toString(labels))
  }
  as.list(values)
}

# Each response's keys go to the data or to the model, where a config has them.
with_response_keys <- function(keys, label, settings) {
  keys[["responses"]][[label]] <- settings[names(settings) %in% keys_of_data]
  own <- setdiff(names(settings), keys_of_data)
  c(keys, setNames(settings[own], sprintf("responses.%s.%s", label, own)))
}

# For each label, its family's keys and those that `responses` states.
settings_by_label <- function(labels, family, stated) {
  families <- if (is_list_of_families(family)) by_label(family, labels, "families")
  stated <- by_label(stated, labels, "`responses`")
  lapply(setNames(nm = labels), function(label) {
    own <- if (is.null(families[[label]])) list() else family_keys(families[[label]])
    utils::modifyList(own, as.list(stated[[label]]))
  })
}

fit_jointly <- function(formulas, data, coordinates, family, further, given) {
  has_one_table <- is.data.frame(data) || !is.list(data)
  if (!is.null(c(given$weights, given$offset, if (!has_one_table) given$subset))) {
    refuse("a joint model takes `subset` only with one table, and its offsets and trials within its formulas")
  }
  labels <- names(formulas)
  kept <- if (is.data.frame(data)) kept_rows(given$subset, data, environment(formulas[[1]]))
  tables <- if (has_one_table) lapply(formulas, function(own) data) else by_label(data, labels, "data frames")
  tables <- lapply(tables, as_table, coordinates)
  settings <- settings_by_label(labels, family, further$responses)
  further$responses <- NULL
  keys <- c(list(coordinates = coordinates), if (!is_list_of_families(family)) family_keys(family), further)
  are_binomial <- vapply(settings, function(own) identical(c(own$family, keys[["family"]])[1], "binomial"), NA)
  designs <- Map(design_of, formulas, tables[labels], list(coordinates), are_binomial, list(kept), label = labels)
  design <- list(responses = designs)
  if (has_one_table) keys$file <- Reduce(with_words_as_factors, designs, with_computed_columns(data, design))[kept, ]
  for (label in labels) {
    own <- designs[[label]]
    file <- if (!has_one_table) list(file = with_words_as_factors(with_computed_columns(tables[[label]], own), own))
    keys <- with_response_keys(keys, label, c(joined_keys(own, settings[[label]]), file))
  }
  result <- compute("fit", keys, further = list(design = design_text(design)))
  as_fit(result, design, if (has_one_table) data[kept, ], keys[["file"]])
}

response_labels <- function(result) {
  if ("/data/response_labels" %in% result$paths) whittle_array(result, "/data/response_labels")
}

whittle_response <- function(result, label) {
  as_result(call_engine(list(command = "response", name = label), result$.content))
}

# What `of` gives for the result, or for a joint one a list of that by label.
for_each_response <- function(result, of) {
  labels <- response_labels(result)
  if (is.null(labels)) return(of(result))
  lapply(setNames(nm = labels), function(label) of(whittle_response(result, label)))
}
