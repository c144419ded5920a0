# One call to the engine. src/host/commands.hpp of its sources describes the requests.

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  reg.finalizer(asNamespace(pkgname), function(namespace) .Call(settle_calls), onexit = TRUE)
}

refuse <- function(..., kind = "whittle_input_error") {
  stop(errorCondition(paste0(...), class = c(kind, "whittle_error")))
}

doubt <- function(...) warning(warningCondition(paste0(...), class = "whittle_warning"))

call_engine <- function(request, content = raw(), progress = FALSE) {
  running <- -1L
  handle <- .Call(start_call, request, content)
  shown <- ""
  on.exit({
    .Call(end_call, handle)
    if (nzchar(shown)) message("\r", strrep(" ", nchar(shown)), "\r", appendLF = FALSE)
  })
  start <- Sys.time()
  while ((status <- .Call(wait_for_call, handle)) == running) {
    line <- .Call(message_of_call, handle)
    if (progress && Sys.time() > start + 2 && !line %in% c("", shown)) {
      message("\r", formatC(line, width = -nchar(shown)), appendLF = FALSE)
      shown <- line
    }
  }
  kinds <- c("interrupted", "input_error", "numerical_error", "memory_error", "failure")
  if (status > 0L) refuse(.Call(message_of_call, handle), kind = paste0("whittle_", kinds[status]))
  .Call(answer_of_call, handle)
}

# Warns of each doubt that `from`, the result that it starts from, did not have.
compute <- function(command, keys, from = NULL, own_name = "data", further = list()) {
  request <- c(request_for(command, keys[!names(keys) %in% c("cores", "progress")], own_name), further)
  cores <- if (is.null(keys[["cores"]])) getOption("whittle.cores") else keys[["cores"]]
  if (!is.null(cores)) request$cores <- as.double(cores)
  result <- as_result(call_engine(request, c(raw(), from$.content), !isFALSE(keys[["progress"]])))
  for (text in setdiff(result$warnings, from$warnings)) doubt(text)
  result
}

as_result <- function(answer) structure(answer, class = "whittle_result")
