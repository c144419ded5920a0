\name{coef.whittle_fit}
\alias{coef.whittle_fit}
\alias{confint.whittle_fit}
\alias{logLik.whittle_fit}
\alias{nobs.whittle_fit}
\alias{residuals.whittle_fit}
\alias{fitted.whittle_fit}
\alias{vcov.whittle_fit}
\alias{anova.whittle_fit}
\title{Estimates of a Fit}
\description{
The coefficients of the mean, the parameters of the covariance, the intervals of both, and the log likelihood. That is
restricted for \code{"reml"} and \code{"bayes"}, and then compares only fits with the same terms. \code{anova} gives
likelihood ratio tests of several fits, or Wald tests of one fit's terms.

A fit also answers \code{update}, \code{formula}, \code{terms}, \code{model.frame}, \code{model.matrix}, \code{family},
\code{sigma} and \code{weights}; broom's \code{tidy} and \code{glance}; and \code{emmeans}.
}
\usage{
\method{coef}{whittle_fit}(object, type = c("mean", "covariance"), ...)
\method{vcov}{whittle_fit}(object, ...)
\method{confint}{whittle_fit}(object, parm, level = 0.95, ...)
\method{logLik}{whittle_fit}(object, ...)
\method{nobs}{whittle_fit}(object, ...)
\method{fitted}{whittle_fit}(object, ...)
\method{residuals}{whittle_fit}(object, type = c("response", "pearson", "quantile"), ...)
\method{anova}{whittle_fit}(object, ...)
}
\arguments{
\item{object}{A fit.}
\item{type}{Which estimates or residuals to give. Pearson's are divided by the whole sd of a row, dispersion and all. Quantile residuals are randomised and of held-out rows, so they are
  standard normal under a right model. A censored row has no other kind.}
\item{parm}{The names or the numbers of some rows. The default is all.}
\item{level}{Of the intervals.}
\item{...}{For quantile residuals, the arguments of \code{\link{whittle_validate}}. For \code{anova}, further fits.}
}
\value{
As for \code{\link{lm}}. Fitted values are means over the uncertainty of the predictor. The degrees of freedom of the
log likelihood are \code{NA} unless it was maximised.
}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))[seq(1, 5307, by = 53), ]
fit <- whittle(height ~ x, hill, c("x", "y"), method = "ml", fix = list(noise_sd = 1))
coef(fit)
confint(fit, c("x", "range"))
AIC(fit)
}
