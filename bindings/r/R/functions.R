# A plain function as a `call`. Each core runs it in an R of its own, so it travels there with what it refers to.

# The variables that a function reads from its own surroundings or the workspace, and likewise those that they read.
variables_of <- function(own, found = list(global = list(), all = list())) {
  if (is.primitive(own)) return(found)
  for (name in unique(c(all.names(body(own)), unlist(lapply(formals(own), all.names))))) {
    home <- if (!name %in% names(formals(own))) home_of(name, environment(own))
    if (is.null(home)) next
    value <- get(name, home)
    if (any(vapply(found$all[names(found$all) == name], identical, TRUE, value))) next
    found$all <- c(found$all, setNames(list(value), name))
    if (identical(home, globalenv())) found$global[name] <- list(value)
    for (each in c(functions_in(value), readers_of_formulas(value))) found <- variables_of(each, found)
  }
  found
}

# NULL if it belongs to a package, or is nowhere.
home_of <- function(name, where) {
  while (!isNamespace(where) && !identical(where, baseenv()) && !identical(where, emptyenv())) {
    if (exists(name, where, inherits = FALSE) && name != "...") return(where)
    if (identical(where, globalenv())) break
    where <- parent.env(where)
  }
  NULL
}

functions_in <- function(value) {
  if (is.function(value)) list(value) else if (is.list(value)) unlist(lapply(unclass(value), functions_in))
}

# For each formula, a function that reads the same variables.
readers_of_formulas <- function(value) {
  if (inherits(value, "formula") && !is.null(environment(value))) {
    return(list(as.function(list(as.call(as.list(value))), environment(value))))
  }
  if (is.list(value) && !is.data.frame(value)) unlist(lapply(unclass(value), readers_of_formulas))
}

# No code names them, and R finds them by the class of a value.
methods_in_workspace <- function() {
  is_method <- function(name) {
    is.function(get(name, globalenv())) &&
      isTRUE(tryCatch(suppressWarnings(utils::isS3method(name, envir = globalenv())), error = function(error) FALSE))
  }
  sort(Filter(is_method, ls(globalenv(), pattern = "[.]")), method = "radix")
}

# Functions are compared by their code, which neither its place in a file nor compiling it changes.
steady <- function(value) {
  if (is.function(value)) return(deparse(value, control = c("keepInteger", "showAttributes", "keepNA", "hexNumeric")))
  if (is.list(value) && length(functions_in(value)) > 0) lapply(value, steady) else value
}

# As NAME/function in src/host/request.hpp.
function_texts <- function(own) {
  with_methods <- as.call(c(as.name("{"), lapply(methods_in_workspace(), as.name)))
  variables <- variables_of(as.function(list(with_methods), globalenv()), variables_of(own))
  settings <- options("contrasts", "na.action")
  as_text <- function(value) rawToChar(serialize(value, NULL, ascii = NA, version = 2))
  held <- list(own = own, globals = variables$global, packages = setdiff(.packages(), "whittle"),
               libraries = .libPaths(), options = settings)
  # The header of a serialised value has the version of R.
  fingerprint <- sub("^([^\n]*\n){4}", "", as_text(lapply(c(list(own, settings), variables$all), steady)))
  c(as_text(held), fingerprint)
}
