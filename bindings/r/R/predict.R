# A raster is taken to be in the units of a fit that has no reference system.
table_for <- function(fit, newdata) {
  has_system <- any(c("/data/crs", "/data/degrees") %in% fit$paths)
  as_table(newdata, if (!has_system) whittle_array(fit, "/data/coordinate_names"))
}

# The places with the columns that R computes. Without any, they are the data.
places_for <- function(fit, newdata) {
  design <- design_in(fit)
  if (is.null(newdata) && !is.null(fit[["table"]])) return(fit[["table"]])
  if (is.null(newdata)) newdata <- fit[["data"]]
  if (is.null(newdata)) refuse("this fit has no single table: give `newdata` or `grid`")
  if (!is.data.frame(newdata)) return(newdata)
  whole <- unlist(c(design$whole, lapply(design$responses, `[[`, "whole")))
  if (length(whole) > 0) {
    refuse(whole[1], " depends on the other rows of the data, so it has no value at other places: make it a column of ",
           "both tables, and fit again")
  }
  table <- tryCatch(with_computed_columns(newdata, design, are_data = FALSE), error = function(error) {
    refuse("the formula cannot be computed on `newdata`: ", conditionMessage(error),
           if (is.null(fit[["data"]])) ". A fit with functions of your own must be kept by saveRDS()")
  })
  if (length(attr(table, "unseen")) > 0) {
    doubt("places get NA where they have a level that the fit lacks: ", toString(attr(table, "unseen"), 200))
  }
  table
}

without_trials <- function(places, design) {
  for (own in c(list(design), design$responses)) {
    if (!is.null(own$formula) && !is.null(own$keys$trials)) places[c(own$keys$response, own$keys$trials)] <- NULL
  }
  places
}

# Under cbind() or `weights` the answers are probabilities, as for glm(), unless `effort` asks for counts.
predicted <- function(fit, newdata, keys, further = list(), with_trials = identical(keys[["effort"]], "given")) {
  newdata <- table_for(fit, newdata)
  places <- if (!is.null(newdata) || is.null(keys$grid)) places_for(fit, newdata)
  if (!with_trials && is.data.frame(places)) places <- without_trials(places, fit$design)
  if (all(!is.null(newdata), is.null(keys[["effort"]]), any(fit$design$keys$offset %in% fit$design$of_data_alone))) {
    keys$effort <- "unit"
    doubt("the offset was given for the rows of the data alone, so these answers are for an offset of 0")
  }
  compute("predict", c(if (!is.null(places)) list(file = places), keys), fit, "newdata", further)
}

whittle_map <- function(fit, newdata = NULL, ...) {
  keys <- list(...)
  if (is.null(newdata) && is.null(keys$grid)) keys$grid <- TRUE
  if (is_raster(newdata) && !is.null(keys[["areas"]]) && is.null(keys[["cell_size"]])) keys$cell_size <- "auto"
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

# What `re.form` leaves out: every field and group, but for the groups that it names.
left_out_by <- function(fit, form) {
  groups <- unique(sub("^.*/groups/([^/]+)/.*$", "\\1", grep("/groups/", fit$paths, value = TRUE)))
  kept <- if (inherits(form, "formula")) unlist(random_keys(terms(form), list())$texts)
  if (!(inherits(form, "formula") || identical(form, NA)) || !all(kept %in% sprintf("group(%s)", groups))) {
    refuse("`re.form` must be NULL, NA, ~0, or some of the fit's groups, as in ~ (1 | g)")
  }
  named <- unique(sub("^.*/fields/([^/]+)/.*$", "\\1", grep("/fields/", fit$paths, value = TRUE)))
  has_lone_field <- any(grepl("/models/[^/]+/(parts/[^/]+/)?estimate/range$", fit$paths))
  as.list(c(named, if (has_lone_field) "field", groups[!sprintf("group(%s)", groups) %in% kept]))
}

# In the form of the places: a data frame with their row names, an sf object or a raster.
prediction_table <- function(fit, newdata, keys) {
  places <- table_for(fit, newdata)
  found <- for_each_response(predicted(fit, places, keys), prediction_of)
  if (!is.null(response_labels(fit))) found <- side_by_side(found)
  if (is.null(places) && is.null(keys$grid)) places <- fit[["data"]]
  has_rows_of_places <- is.data.frame(places) && nrow(places) == nrow(found$values)
  if (!has_rows_of_places) return(list(table = cbind(found$places, found$values), scale = found$scale))
  list(table = `row.names<-`(found$values, attr(places, "row.names")), places = places, scale = found$scale)
}

in_form_of <- function(newdata, places, table) {
  if (is_raster(newdata) && !is.null(places)) return(raster_like(newdata, table, as.integer(row.names(places))))
  if (inherits(places, "sf")) table <- sf::st_sf(table, geometry = sf::st_geometry(places))
  if (inherits(newdata, "SpatVector")) terra::vect(table) else table
}

# nolint start: object_name_linter.
predict.whittle_fit <- function(object, newdata = NULL, ..., type = c("link", "response"), se.fit = FALSE,
                                re.form = NULL) {
  # nolint end
  keys <- list(...)
  if (all(missing(type), missing(se.fit), missing(re.form))) {
    found <- prediction_table(object, newdata, keys)
    return(`attr<-`(in_form_of(newdata, found$places, found$table), "scale", found$scale))
  }
  require_one_response(object, "type")
  if (match.arg(type) == "link") keys$scale <- "link"
  if (!is.null(re.form) && length(without <- left_out_by(object, re.form)) > 0) keys$without <- without
  found <- prediction_table(object, newdata, c(keys, each_field = FALSE))
  table <- setNames(found$table[c("mean", "sd")], c("fit", "se.fit"))[c(TRUE, se.fit)]
  if (is_raster(newdata)) return(in_form_of(newdata, found$places, table))
  if (all(is.null(newdata), is.null(keys$grid))) table <- as_fitted(object, table[used_rows(object), , drop = FALSE])
  columns <- lapply(table, setNames, row.names(table))
  if (se.fit) columns else columns$fit
}

simulate.whittle_fit <- function(object, nsim = 1, seed = NULL, newdata = NULL, observations = FALSE, ...) {
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  further <- list(count = as.double(nsim), seed = as.double(seed), observations = as.double(observations))
  places <- table_for(object, newdata)
  found <- predicted(object, places, list(...), further, observations || identical(list(...)[["effort"]], "given"))
  is_proportion <- observations && isTRUE(object$design$is_proportion) && is.null(list(...)$grid)
  trials <- if (is_proportion) places_for(object, places)[[object$design$keys$trials]]
  draws <- for_each_response(found, function(result) {
    own <- t(of_model(result, if (observations) "simulation/observations" else "simulation/draws"))
    table <- setNames(as.data.frame(if (is.null(trials)) own else own / trials), paste0("sim_", seq_len(nsim)))
    if (is_raster(newdata)) in_form_of(newdata, places, table) else table
  })
  `attr<-`(draws, "seed", seed)
}
