# The objects of terra and stars.

is_raster <- function(value) inherits(value, c("SpatRaster", "stars"))

holds_classes <- function(value) {
  if (inherits(value, "SpatRaster")) terra::is.factor(value)[1] else inherits(value, "stars") && is.factor(value[[1]])
}

system_of <- function(raster) {
  if (inherits(raster, "stars")) return(sf::st_crs(raster))
  if (nzchar(terra::crs(raster))) sf::st_crs(terra::crs(raster)) else sf::NA_crs_
}

# Every cell's centre, as the first two columns, with the values of the layers there.
cells_of <- function(raster) {
  if (inherits(raster, "SpatRaster")) {
    centres <- as.data.frame(terra::xyFromCell(raster, seq_len(terra::ncell(raster))))
    return(if (terra::hasValues(raster)) cbind(centres, terra::values(raster, dataframe = TRUE)) else centres)
  }
  if (length(dim(raster)) != 2 || anyNA(attr(stars::st_dimensions(raster), "raster")$dimensions)) {
    refuse("a stars object must be a raster of two dimensions, with an attribute for each layer: see ?stars::split")
  }
  cells <- as.data.frame(raster)
  axes <- attr(stars::st_dimensions(raster), "raster")$dimensions
  cells[c(axes, setdiff(names(cells), axes))]
}

# The cells in which some layer has a value, whose numbers are their row names. They are sf's points, unless `names`
# gives columns for their coordinates.
raster_table <- function(raster, names = NULL) {
  cells <- cells_of(raster)
  if (ncol(cells) > 2) cells <- cells[rowSums(!is.na(cells[-(1:2)])) > 0, , drop = FALSE]
  if (is.null(names)) return(sf::st_as_sf(cells, coords = 1:2, crs = system_of(raster)))
  cbind(setNames(cells[1:2], names[1:2]), cells[-(1:2)][!names(cells)[-(1:2)] %in% names[1:2]])
}

# Anything but terra's and stars' objects stays as it is.
as_table <- function(value, coordinates = NULL) {
  if (inherits(value, "SpatVector")) return(sf::st_as_sf(value))
  if (is_raster(value)) raster_table(value, coordinates) else value
}

# A raster like `like`, with a layer for each column. `cells` says where the rows lie.
raster_like <- function(like, table, cells) {
  count <- if (inherits(like, "stars")) prod(dim(like)) else terra::ncell(like)
  layers <- lapply(table, function(column) replace(rep(NA_real_, count), cells, column))
  if (inherits(like, "stars")) {
    return(stars::st_as_stars(lapply(layers, array, dim(like)), dimensions = stars::st_dimensions(like)))
  }
  terra::rast(like, nlyrs = length(layers), names = names(layers), vals = do.call(cbind, layers))
}

# The path of a copy, which lasts as long as R runs.
raster_file <- function(raster) {
  file <- tempfile(fileext = ".tif")
  if (inherits(raster, "stars")) {
    stars::write_stars(raster, file, type = "Float64")
  } else {
    terra::writeRaster(raster, file, datatype = "FLT8S")
  }
  file
}

whittle_raster <- function(result, class = c("SpatRaster", "stars")) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  whittle_export(result, folder)
  files <- list.files(folder, "\\.tif$", full.names = TRUE)
  if (length(files) == 0) refuse("the result has no map on a grid, and no image")
  names <- sub("^model-", "", sub("\\.tif$", "", basename(files)))
  if (match.arg(class) == "stars") {
    return(setNames(do.call(c, lapply(files, stars::read_stars, proxy = FALSE)), names))
  }
  layers <- Map(function(file, name) {
    own <- terra::rast(file) + 0
    names(own) <- if (terra::nlyr(own) == 1) name else paste0(name, "_", seq_len(terra::nlyr(own)))
    own
  }, files, names)
  do.call(c, unname(layers))
}
