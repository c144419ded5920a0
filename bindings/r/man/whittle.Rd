\name{whittle}
\alias{whittle}
\title{Fit a Gaussian Field}
\description{
Fits one model to data at points. By default that is an anisotropic Matérn field with noise, by Bayes with
penalised-complexity priors, on every core.
}
\encoding{UTF-8}
\usage{
whittle(formula, data, coordinates = NULL, family = NULL, ..., subset = NULL,
        weights = NULL, offset = NULL, na.action = na.omit)
}
\arguments{
\item{formula}{The response and the terms of its mean. It may have factors, interactions, \code{offset()}, random
  intercepts as \code{(1 | g)} or \code{(1 | a/b)}, smooths as \code{s(x)} or \code{s(x, k = 10)}, and
  under the binomial \code{cbind(successes, failures)} on the left. Any other \code{cbind(a, b)}, or a list of
  formulas, is a joint model of several responses.}
\item{data}{A data frame, or points or a raster of sf, terra or stars. Rows with \code{NA} in a column that is used are dropped
  with a warning. In a joint model a row may lack any response, and each response may have a table of its own in a list.}
\item{coordinates}{The names of the columns that hold them. An \code{sf} object needs none.}
\item{family}{A name such as \code{"hurdle-gamma"}, or an object of stats, glmmTMB or sdmTMB such as \code{poisson()},
  \code{nbinom2()}, \code{tweedie()} or \code{delta_gamma()}. Those work here even if their packages are not
  installed. The default is Gaussian. A list gives one to each response.}
\item{subset, offset, na.action}{As for \code{\link{glm}}.}
\item{weights}{Under the binomial, the trials of a response that is a proportion. Other families refuse them.}
\item{...}{Any key of \code{data} or of a model in a config, such as \code{method}, \code{smoothness}, \code{time},
  \code{transform} or \code{varying}, with named lists for mappings; and \code{seed}. Also \code{cores}, whose default
  is \code{getOption("whittle.cores")} or else all, and \code{progress = FALSE}. The numbers do not depend on the cores.}
}
\details{
Each reason to doubt the fit is a warning of class \code{whittle_warning}. Bad input is an error of class
\code{whittle_input_error}.

A formula means what it does to \code{\link{lm}}, or is refused. Terms that are arithmetic on columns, or plain factors, are stored as they are written. R computes any other, such as
\code{poly(x, 2)}. To predict from such a fit outside R, the places need columns with the names of those coefficients.

The responses of a joint model are labelled by the names that they are given, or else by their columns.
\code{responses = list(LABEL = list(transform = "log"))} gives further keys to one of them.
}
\value{
A \code{whittle_fit}, which is also a \code{\link{whittle_result}}. It survives \code{saveRDS}.
}
\seealso{\code{\link{predict.whittle_fit}}, \code{\link{coef.whittle_fit}}}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))[seq(1, 5307, by = 53), ]
fit <- whittle(height ~ 1, hill, c("x", "y"), method = "reml", fix = list(noise_sd = 1))
fit
}
