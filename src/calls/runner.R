# Runs a user's generators and estimators for one rank. message.hpp describes the requests and the replies.

real_type <- 0L
integer_type <- 1L
logical_type <- 2L
text_type <- 3L
levels_type <- 4L

malformed <- function(...) stop(errorCondition(paste0(...), class = "whittle_malformed"))

read_texts <- function(bytes) {
  ends <- which(bytes == as.raw(0))
  starts <- c(1L, ends[-length(ends)] + 1L)
  # readBin would cut a long text short.
  texts <- if (all(ends - starts < 9999)) {
    readBin(bytes, "character", length(ends))
  } else {
    vapply(seq_along(ends), function(k) rawToChar(bytes[seq_len(ends[k] - starts[k]) + starts[k] - 1L]), "")
  }
  Encoding(texts) <- "UTF-8"
  texts
}

# The columns of each part, or NULL once the engine has finished.
receive <- function(stream) {
  header <- readBin(stream, "integer", 3)
  if (length(header) < 3) return(NULL)
  index <- readBin(stream, "integer", 2 * header[1])
  numbers <- readBin(stream, "double", header[2])
  numbers[is.na(numbers)] <- NA
  texts <- read_texts(readBin(stream, "raw", header[3]))
  parts <- list()
  number_at <- text_at <- 0
  for (k in seq_len(header[1])) {
    type <- index[2 * k - 1]
    rows <- seq_len(index[2 * k])
    part <- texts[text_at + 1]
    name <- texts[text_at + 2]
    text_at <- text_at + 2
    if (type < text_type) {
      values <- numbers[number_at + rows]
      number_at <- number_at + length(rows)
      if (type == integer_type && all(abs(values) < 2^31, na.rm = TRUE)) values <- as.integer(values)
      if (type == logical_type) values <- as.logical(values)
    } else {
      values <- texts[text_at + rows]
      text_at <- text_at + length(rows)
      values[!nzchar(values)] <- NA
      if (type == levels_type) values <- factor(parts[[part]][[name]], values)
    }
    if (is.null(parts[[part]])) parts[[part]] <- list()
    parts[[part]][[name]] <- values
  }
  parts
}

entry <- function(part, name, type, values = NULL, texts = NULL) {
  list(index = c(type, length(values) + length(texts)), numbers = values, texts = c(part, name, texts))
}

encoded <- function(entries) {
  gather <- function(name) unlist(lapply(entries, `[[`, name), use.names = FALSE)
  numbers <- as.double(gather("numbers"))
  texts <- writeBin(iconv(enc2utf8(as.character(gather("texts"))), "UTF-8", "UTF-8", "?"), raw(), useBytes = TRUE)
  index <- as.integer(c(length(entries), length(numbers), length(texts), gather("index")))
  c(writeBin(index, raw()), writeBin(numbers, raw()), texts)
}

entries_of_column <- function(part, name, column) {
  if (inherits(column, "POSIXt")) column <- format(as.POSIXct(column), "%Y-%m-%d %H:%M:%OS3", tz = "UTC")
  if (is.list(column) && part == "interval") column <- unlist(column)
  if (!is.atomic(column) || sum(dim(column) > 1) > 1) {
    malformed("`", part, "` has a ", class(column)[1], " under '", name, "', where it needs a vector")
  }
  if (is.numeric(column) || is.logical(column)) {
    type <- if (is.logical(column)) logical_type else if (is.integer(column)) integer_type else real_type
    return(list(entry(part, name, type, as.double(column))))
  }
  c(list(entry(part, name, text_type, texts = replace(as.character(column), is.na(column), ""))),
    if (is.factor(column)) list(entry(part, name, levels_type, texts = levels(column))))
}

# Values that are named by the numbers of the places go back into their order.
in_order <- function(values, labels = names(values)) {
  rows <- match(as.character(seq_len(NROW(values))), labels)
  if (anyNA(rows)) values else if (is.data.frame(values)) values[rows, , drop = FALSE] else values[rows]
}

places_in_order <- function(members) {
  if (is.data.frame(members)) members <- in_order(members, rownames(members))
  if (is.list(members)) lapply(members, in_order) else members
}

entries_of_part <- function(part, members) {
  if (part == "prediction") members <- places_in_order(members)
  # A table of intervals has a row for each name, as confint() gives it.
  if (part == "interval" && is.data.frame(members) && .row_names_info(members) > 0) members <- as.matrix(members)
  if (is.matrix(members)) members <- asplit(members, if (part == "interval") 1 else 2)
  if (length(members) > 0 && (is.null(names(members)) || is.function(members))) {
    malformed("it returned `", part, "` without names: give a named list, a named vector or a data frame")
  }
  members <- as.list(members)
  unlist(lapply(seq_along(members), function(k) entries_of_column(part, names(members)[k], members[[k]])), FALSE)
}

entries_of <- function(returned) {
  if (!is.list(returned) || is.data.frame(returned) || (length(returned) > 0 && is.null(names(returned)))) {
    malformed("it returned a ", class(returned)[1], ", where it must return a named list")
  }
  unlist(lapply(seq_along(returned), function(k) entries_of_part(names(returned)[k], returned[[k]])), FALSE)
}

seed_generator <- function(seed) set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")

# The calls from the user's code on, with their lines where those are known.
traceback_of <- function(calls) {
  names <- vapply(calls, function(call) if (is.name(call[[1]])) as.character(call[[1]]) else "", "")
  calls <- calls[seq_along(calls) > max(0, which(names == "users_code")) + 2 & seq_along(calls) < length(calls) &
                   names != ".handleSimpleError"]
  vapply(utils::head(calls, 40), function(call) {
    place <- attr(call, "srcref")
    paste0("  ", strtrim(deparse(call, nlines = 1), 150),
           if (!is.null(place)) paste0(", at ", basename(attr(place, "srcfile")$filename), ":", place[1]))
  }, "")
}

users_code <- function(code, where) eval(code, where)

scripts <- new.env()
loaded <- new.env()

script_of <- function(path, source) {
  if (is.null(scripts[[path]])) {
    where <- new.env(parent = globalenv())
    lines <- strsplit(sub("^\ufeff", "", source), "\r?\n")[[1]]
    seed_generator(1)
    users_code(parse(text = lines, srcfile = srcfilecopy(basename(path), lines), encoding = "UTF-8"), where)
    scripts[[path]] <- where
  }
  scripts[[path]]
}

unserialised <- function(text) {
  held <- unserialize(charToRaw(text))
  .libPaths(held$libraries)
  for (package in rev(held$packages)) library(package, character.only = TRUE)
  list2env(held$globals, globalenv())
  options(held$options)
  held$own
}

load_function <- function(request) {
  if (is.null(request$serialised)) {
    where <- script_of(request$path, if (is.na(request$source)) "" else request$source)
    own <- get0(request$name, where, mode = "function", inherits = FALSE)
    if (is.null(own)) own <- get0(request$name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(own)) malformed("the script has no function of that name. It defines: ", toString(ls(where)))
  } else {
    own <- unserialised(request$serialised)
  }
  settings <- eval(parse(text = request$with, encoding = "UTF-8"), baseenv())
  loaded[[as.character(length(loaded))]] <- list(own = own, name = request$name, settings = settings)
  NULL
}

call_function <- function(request) {
  called <- loaded[[as.character(request$call[["function"]])]]
  as_table <- function(columns) if (!is.null(columns)) list2DF(columns)
  given <- if (!is.null(request$data)) list(data = as_table(request$data), places = as_table(request$places))
  given$seed <- as.integer(request$call$seed)
  # By name if the function has those names, and otherwise by position. Symbols keep the data out of a traceback.
  symbols <- lapply(names(given), as.name)
  if (all(names(given) %in% names(formals(called$own)))) names(symbols) <- names(given)
  where <- list2env(given, parent = globalenv())
  name <- paste0(called$name, if (called$name %in% names(given)) "_")
  where[[name]] <- called$own
  seed_generator(given$seed)
  users_code(as.call(c(as.name(name), symbols, called$settings)), where)
}

answer <- function(request) {
  calls <- NULL
  raised <- character()
  note_warning <- function(condition) {
    if (getOption("warn") >= 2) return()
    if (getOption("warn") >= 0) raised <<- c(raised, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  describe <- function(condition) {
    frames <- if (!inherits(condition, "whittle_malformed")) traceback_of(calls)
    text <- paste(c(conditionMessage(condition), if (length(frames) > 0) "Traceback:", frames), collapse = "\n")
    encoded(list(entry("!error", "", text_type, texts = text)))
  }
  tryCatch(withCallingHandlers({
    if (!is.null(request$load)) load_function(request$load)
    entries <- NULL
    if (!is.null(request$call)) {
      returned <- call_function(request)
      entries <- entries_of(returned)
    }
    encoded(c(entries, list(entry("!warning", "", text_type, texts = raised))))
  }, warning = note_warning, error = function(condition) calls <<- sys.calls()), error = describe)
}

# A function may close all connections, so these are opened again whenever they are found closed.
open_pipe <- function(earlier, path, mode) {
  is_open <- !is.null(earlier) && as.integer(earlier) %in% getAllConnections() &&
    identical(attr(getConnection(earlier), "conn_id"), attr(earlier, "conn_id"))
  if (is_open) earlier else file(path, mode, raw = TRUE)
}

options(device = function(...) grDevices::pdf(NULL))
requests <- replies <- NULL
while (!is.null(request <- receive(requests <- open_pipe(requests, "/dev/fd/3", "rb")))) {
  reply <- answer(request)
  flush(stdout())
  writeBin(reply, replies <- open_pipe(replies, "/dev/fd/4", "wb"))
  flush(replies)
}
