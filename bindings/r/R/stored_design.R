# A design as text in a result, so that a fit which was saved there predicts as it did.

# A file is not trusted to run any other code.
stored_functions <- list(
  base = c("(", "+", "-", "*", "/", "^", "%%", "%/%", "%in%", ":", "<", ">", "<=", ">=", "==", "!=", "&", "|", "!", "[",
           "c", "list", "structure", "character", "numeric", "integer", "cbind", "I", "abs", "sign", "sqrt", "exp",
           "expm1", "log", "log10", "log2", "log1p", "floor", "ceiling", "round", "trunc", "sin", "cos", "tan", "asin",
           "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "pmin", "pmax", "ifelse",
           "is.na",
           "as.numeric", "as.double", "as.integer", "as.character", "as.logical", "as.factor", "as.ordered", "factor",
           "ordered", "droplevels", "interaction", "cut", "scale", "paste", "paste0"),
  stats = c("poly", "polym", "relevel", "plogis", "qlogis", "pnorm", "qnorm"),
  splines = c("ns", "bs"))

stored_scope <- function() {
  scope <- new.env(parent = emptyenv())
  for (package in names(stored_functions)) {
    for (name in stored_functions[[package]]) scope[[name]] <- getExportedValue(package, name)
  }
  scope[["::"]] <- function(package, name) get(deparse1(substitute(name)), scope)
  scope
}

plain_design <- function(design) {
  if (!is.null(design$responses)) return(list(responses = lapply(design$responses, plain_design)))
  terms <- design$model$terms
  design$formula <- exact_text(call("~", design$formula[[2]], design$formula[[3]]))
  design$model$terms <- c(exact_text(terms[[2]]), exact_text(attr(terms, "predvars")))
  design$model$contrasts <- Map(function(own, name) {
    levels <- if (is.null(design$model$levels[[name]])) c("FALSE", "TRUE") else design$model$levels[[name]]
    if (is.character(own)) get(own, design$environment, mode = "function")(levels) else own
  }, design$model$contrasts, names(design$model$contrasts))
  design$values <- lapply(design$values, exact_text)
  design[names(design) != "environment"]
}

design_from_plain <- function(design, scope) {
  if (!is.null(design$responses)) return(list(responses = lapply(design$responses, design_from_plain, scope)))
  as_formula <- function(sides) structure(as.call(c(quote(`~`), sides)), class = "formula", .Environment = scope)
  texts <- design$model$terms
  design$formula <- as_formula(as.list(str2lang(design$formula))[-1])
  design$model$terms <- structure(terms(as_formula(list(str2lang(texts[1])))), predvars = str2lang(texts[2]))
  design$model$contrasts <- if (length(design$model$contrasts) > 0) lapply(design$model$contrasts, as.matrix)
  design$values <- lapply(design$values, str2lang)
  c(design, environment = scope)
}

design_text <- function(design) exact_text(plain_design(design))

# NULL for a fit that R did not make.
stored_design <- function(result) {
  if (!"/data/r_design" %in% result$paths) return(NULL)
  scope <- stored_scope()
  design_from_plain(eval(str2lang(whittle_array(result, "/data/r_design")), scope), scope)
}

# One that saveRDS kept from whittle 0.2 has the model only where R computes columns, and names its terms by `labels`.
design_in <- function(fit) {
  design <- fit$design
  if (!is.list(design$computed)) return(design)
  design$model <- design$computed
  design$computed <- setNames(nm = design$model$names)
  design
}
