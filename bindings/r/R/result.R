whittle_variogram <- function(formula, data, coordinates = NULL, ...) {
  data <- as_table(data, coordinates)
  design <- design_of(formula, data, coordinates)
  compute("variogram", c(list(file = with_computed_columns(data, design), coordinates = coordinates), design$keys,
                         list(...)))
}

whittle_restore <- function(image, ...) compute("restore", list(file = image, ...))

whittle_run <- function(config, ..., output = NULL, restart = FALSE) {
  if (is.null(output)) {
    output <- file.path(tempfile(), "result.h5")
    dir.create(dirname(output))
    on.exit(unlink(dirname(output), recursive = TRUE))
  }
  where <- list(config = if (is.list(config)) "" else path.expand(config), output = path.expand(output),
                restart = as.double(restart), rscript = file.path(R.home("bin"), "Rscript"))
  compute("run", c(if (is.list(config)) config, list(...)), further = where)
}

whittle_read <- function(file) as_result(call_engine(list(command = "read", file = path.expand(file))))

whittle_table <- function(result, name) {
  columns <- call_engine(list(command = "table", name = name), result$.content)
  list2DF(columns[names(columns) != ".content"])
}

whittle_array <- function(result, path) {
  value <- call_engine(list(command = "array", name = path), result$.content)$value
  if (is.array(value)) aperm(value) else value
}

write_result <- function(command, result, to) {
  call_engine(list(command = command, to = path.expand(to)), result$.content)
  invisible(to)
}

whittle_save <- function(result, file) write_result("save", result, file)

whittle_export <- function(result, folder) write_result("export", result, folder)

whittle_report <- function(result, file) write_result("report", result, file)

print.whittle_result <- function(x, ...) {
  cat(x$summary, sprintf("Warning: %s\n", x$warnings), sep = "")
  invisible(x)
}

summary.whittle_result <- function(object, ...) {
  shown <- intersect(c("parameters", "coefficients", "scores", "areas", "summary"), object$tables)
  tables <- lapply(setNames(shown, sub("^summary$", "study", shown)), whittle_table, result = object)
  structure(c(tables, object[c("summary", "warnings")]), class = "summary.whittle_result")
}

print.summary.whittle_result <- print.whittle_result
