# The family objects of stats, glmmTMB and sdmTMB, as the keys `family`, `link` and `transform`.

chance_links <- c("logit", "probit", "cloglog")
known_families <- list(
  gaussian = list("gaussian", "identity"), poisson = list("poisson", "log"), binomial = list("binomial", chance_links),
  Gamma = list("gamma", "log"), nbinom2 = list("negative-binomial", "log"), tweedie = list("tweedie", "log"),
  beta = list("beta", chance_links), Beta = list("beta", chance_links), student = list("student", "identity"),
  t = list("student", "identity"), lognormal = list("lognormal", "log"),
  truncated_poisson = list("truncated-poisson", "log"), truncated_nbinom2 = list("truncated-negative-binomial", "log"))

engine_family <- function(name, link) {
  known <- known_families[[name]]
  if (is.null(known)) {
    refuse("there is no family '", name, "'. Those of glm(), glmmTMB and sdmTMB that can be used are ",
           toString(names(known_families)), ", and sdmTMB's plain delta families")
  }
  if (!link %in% known[[2]]) refuse("the link of ", name, "() must be ", paste(known[[2]], collapse = " or "))
  known[[1]]
}

family_keys <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(list(family = family))
  if (identical(family[["type"]], "poisson_link_delta")) refuse("a delta family must be of the standard type")
  names <- unlist(Map(engine_family, family$family, family$link), use.names = FALSE)
  if (identical(names, "lognormal")) return(list(transform = "log"))
  c(list(family = if (length(names) == 1) names else paste0("hurdle-", sub("^truncated-", "", names[2]))),
    if (!is.null(family[["df"]])) list(fix.degrees = family[["df"]]),
    if (family$link[1] %in% chance_links[-1]) list(link = family$link[1]))
}

is_binomial <- function(family) !is_list_of_families(family) && identical(family_keys(family)$family, "binomial")

# The value of the argument `family`. Where glmmTMB and sdmTMB are not attached, their constructors are supplied. They
# are not exported, since they would mask those packages' own.
family_from <- function(expression, scope) {
  constructor <- function(name, usual) {
    function(link = usual[length(usual)], df = NULL) {
      structure(list(family = name, link = c(usual[-length(usual)], link), df = df), class = "family")
    }
  }
  supplied <- list(nbinom2 = constructor("nbinom2", "log"), tweedie = constructor("tweedie", "log"),
                   beta_family = constructor("beta", "logit"), student = constructor("student", "identity"),
                   lognormal = constructor("lognormal", "log"),
                   truncated_poisson = constructor("truncated_poisson", "log"),
                   truncated_nbinom2 = constructor("truncated_nbinom2", "log"),
                   delta_gamma = constructor(c("binomial", "Gamma"), c("logit", "log")),
                   delta_lognormal = constructor(c("binomial", "lognormal"), c("logit", "log")))
  eval(expression, supplied[!vapply(names(supplied), exists, NA, scope)], scope)
}

family.whittle_fit <- function(object, ...) {
  require_one_response(object, "family")
  name <- c(of_model(object, "family"), "gaussian")[1]
  usual <- Find(function(known) known[[1]] == name, known_families)[[2]][1]
  link <- c(of_model(object, "link"), usual, "log")[1]
  structure(c(list(family = name, link = link), make.link(link)[c("linkfun", "linkinv")]), class = "family")
}
