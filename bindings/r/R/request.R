# R's values as the settings and the arrays of a request.

texts_of <- function(column) {
  if (inherits(column, "POSIXt")) column <- format(as.POSIXct(column), "%Y-%m-%d %H:%M:%OS3", tz = "UTC")
  replace(as.character(column), is.na(column), "")
}

geometry_arrays <- function(geometry) {
  system <- sf::st_crs(geometry)
  arrays <- list()
  if (!is.na(system)) arrays$system <- if (is.na(system$epsg)) system$wkt else paste0("EPSG:", system$epsg)
  types <- as.character(sf::st_geometry_type(geometry))
  if (all(types == "POINT")) {
    points <- sf::st_coordinates(geometry)
    return(c(arrays, list(points = t(points[, colnames(points) != "M", drop = FALSE]) + 0)))
  }
  if (!all(types %in% c("POLYGON", "MULTIPOLYGON"))) refuse("a geometry must hold all points, or all polygons")
  vertices <- sf::st_coordinates(sf::st_cast(geometry, "MULTIPOLYGON"))
  c(arrays, list(outlines = rbind(vertices[, "L3"] - 1, vertices[, "X"], vertices[, "Y"])))
}

# NULL for a column that the engine cannot use.
values_of <- function(column) {
  if ((is.list(column) && !inherits(column, "POSIXlt")) || NCOL(column) > 1) return(NULL)
  # A double would round a code of 18 digits.
  if (inherits(column, "integer64")) return(texts_of(column))
  if (is.numeric(column) || is.logical(column)) as.double(column) else texts_of(column)
}

table_arrays <- function(frame) {
  if (anyDuplicated(names(frame))) refuse("two columns are named '", names(frame)[anyDuplicated(names(frame))], "'")
  arrays <- if (inherits(frame, "sf")) geometry_arrays(sf::st_geometry(frame)) else list()
  for (name in names(frame)) {
    column <- frame[[name]]
    arrays[[paste0("column/", name)]] <- values_of(column)
    if (is.factor(column)) arrays[[paste0("levels/", name)]] <- levels(column)
  }
  arrays
}

image_arrays <- function(pixels) {
  pixels <- array(ifelse(is.finite(pixels), as.double(pixels), NA_real_), c(dim(pixels), 1)[1:3])
  list(image = aperm(pixels))
}

quoted <- function(text) paste0('"', gsub("\n", "\\\\n", gsub('(["\\\\])', "\\\\\\1", text)), '"')

scalars_as_json <- function(values) {
  texts <- if (is.logical(values)) {
    tolower(values)
  } else if (is.numeric(values)) {
    short <- sprintf("%.15g", as.double(values))
    ifelse(suppressWarnings(as.double(short)) == values, short, sprintf("%.17g", as.double(values)))
  } else {
    quoted(texts_of(values))
  }
  ifelse(is.na(values), ".nan", texts)
}

# Keys that hold plain values, whose names mean nothing: those of quantile() or coef(), for example.
keys_of_values <- c("coordinates", "covariates", "quantiles", "exceed", "directions", "without", "smoothness", "decay",
                    "x", "y", "z", "time", "step", "cells", "from", "to", "at", "below", "above", "probability", "sd",
                    "seed", "samples", "starts", "neighbours", "subsample", "rank", "knots", "cutoff", "bins",
                    "tolerance", "max_edge", "margin", "size", "folds", "draws", "cell_size", "replicates", "crs")
inner_keys <- c("below", "above", "probability", "from", "to", "step", "at")

has_idle_names <- function(value, key, outer) {
  parts <- c(outer, strsplit(key, ".", fixed = TRUE)[[1]])
  is.atomic(value) && !all(names(value) %in% inner_keys) &&
    (parts[length(parts)] %in% keys_of_values || identical(parts[length(parts) - 1], "fix"))
}

# `hold` takes the arrays of a table, an image or a function, and gives the name that stands for it. `outer` is the key
# that holds this one.
as_json <- function(value, key, hold, is_image, outer = "") {
  if (is.function(value)) return(quoted(hold(key, list("function" = function_texts(value)))))
  if (is_raster(value)) return(quoted(raster_file(value)))
  value <- if (inherits(value, "sfc")) sf::st_sf(geometry = value) else as_table(value)
  if (is.data.frame(value)) return(quoted(hold(key, table_arrays(value))))
  if (length(dim(value)) > 1 && is_image(key)) return(quoted(hold(key, image_arrays(value))))
  if (is.matrix(value)) value <- lapply(seq_len(nrow(value)), function(row) unname(value[row, ]))
  if (has_idle_names(value, key, outer)) value <- unname(value)
  if (is.null(value)) "null" else members_as_json(value, key, hold, is_image)
}

members_as_json <- function(value, key, hold, is_image) {
  members <- if (is.list(value)) {
    keys <- c(names(value), rep(key, length(value)))[seq_along(value)]
    keys[keys %in% c("file", "path", "call")] <- key
    vapply(seq_along(value), function(k) as_json(value[[k]], keys[k], hold, is_image, sub(".*\\.", "", key)), "")
  } else {
    scalars_as_json(value)
  }
  if (!is.null(names(value))) return(paste0("{", paste0(quoted(names(value)), ": ", members, collapse = ", "), "}"))
  if (is.list(value) && length(value) == 0) return("{}")
  if (is.list(value) || length(value) != 1) paste0("[", paste(members, collapse = ", "), "]") else members
}

# `own_name` is what messages call the input under the key `file`.
request_for <- function(command, keys, own_name) {
  if (length(keys) > 0 && (is.null(names(keys)) || !all(nzchar(names(keys))))) refuse("every setting needs a name")
  arrays <- list()
  held <- character()
  hold <- function(key, parts) {
    held <<- c(held, key)
    name <- paste0("<", chartr("/", " ", key), if (sum(held == key) > 1) paste0(" ", sum(held == key)), ">")
    if (length(parts) == 0) refuse(name, " has no columns")
    arrays <<- c(arrays, setNames(parts, paste0(name, "/", names(parts))))
    name
  }
  is_image <- function(key) command == "restore" || key %in% c("image", "truth", "regions")
  values <- vapply(seq_along(keys), function(k) {
    as_json(keys[[k]], sub("^file$", own_name, names(keys)[k]), hold, is_image)
  }, "")
  c(list(command = command, keys = as.character(names(keys)), values = values), arrays)
}
