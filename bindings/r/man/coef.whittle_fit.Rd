\name{coef.whittle_fit}
\alias{coef.whittle_fit}
\alias{confint.whittle_fit}
\alias{logLik.whittle_fit}
\alias{nobs.whittle_fit}
\alias{residuals.whittle_fit}
\title{Estimates of a Fit}
\description{
The coefficients of the mean, the parameters of the covariance, the intervals of both, and the log likelihood. That is
restricted for \code{"reml"} and \code{"bayes"}, and then compares only fits with the same terms. The residuals are
randomised quantile residuals of held-out rows, which are standard normal under a right model.
}
\usage{
\method{coef}{whittle_fit}(object, type = c("mean", "covariance"), ...)
\method{confint}{whittle_fit}(object, parm, level = 0.95, ...)
\method{logLik}{whittle_fit}(object, ...)
\method{nobs}{whittle_fit}(object, ...)
\method{residuals}{whittle_fit}(object, ...)
}
\arguments{
\item{object}{A fit.}
\item{type}{Which estimates to give.}
\item{parm}{The names or the numbers of some rows. The default is all.}
\item{level}{It must be 0.95.}
\item{...}{For \code{residuals}, the arguments of \code{\link{whittle_validate}}. Otherwise not used.}
}
\value{
As for \code{\link{lm}}. The degrees of freedom of the log likelihood are \code{NA} unless it was maximised.
}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))[seq(1, 5307, by = 53), ]
fit <- whittle(height ~ x, hill, c("x", "y"), method = "ml", fix = list(noise_sd = 1))
coef(fit)
confint(fit, c("x", "range"))
AIC(fit)
}
