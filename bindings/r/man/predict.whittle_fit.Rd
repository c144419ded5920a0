\name{predict.whittle_fit}
\alias{predict.whittle_fit}
\alias{simulate.whittle_fit}
\alias{whittle_map}
\alias{whittle_validate}
\alias{whittle_raster}
\title{Predict, Simulate and Cross-Validate}
\description{
Predictions carry the uncertainty of the mean, and for a Bayesian fit that of the parameters. \code{simulate} draws the
mean jointly at the places, given the data and without noise.
}
\usage{
\method{predict}{whittle_fit}(object, newdata = NULL, ..., type = c("link", "response"),
        se.fit = FALSE, re.form = NULL)
\method{simulate}{whittle_fit}(object, nsim = 1, seed = NULL, newdata = NULL, observations = FALSE, ...)
whittle_map(fit, newdata = NULL, ...)
whittle_raster(result, class = c("SpatRaster", "stars"))
whittle_validate(fit, method = "loo", groups = NULL, ...)
}
\arguments{
\item{object, fit}{A fit from \code{\link{whittle}} or \code{\link{whittle_load}}.}
\item{newdata}{A data frame, a file, or an object of sf, terra or stars, with the coordinates and the covariates. The default is the
  data, and for \code{whittle_map} a grid around them.}
\item{type, se.fit, re.form}{With any of these, the answer is a vector, or a list of \code{fit} and \code{se.fit}, as
  from glmmTMB. \code{re.form = NA} leaves out all fields and groups, and \code{~ (1 | g)} all but that group.}
\item{nsim}{The number of draws.}
\item{seed}{A whole number that settles the draws. The default comes from R's generator.}
\item{observations}{Whether to draw new observations, with their noise or from their family, in place of the mean.}
\item{result, class}{A result with maps on a grid or an image, and the kind of raster to make of those.}
\item{method}{\code{"loo"}, \code{"kfold"} or \code{"blocks"}.}
\item{groups}{A column of the data, or a label for each row. Rows with one label are held out together.}
\item{...}{Keys of \code{predict} in a config, such as \code{grid}, \code{quantiles}, \code{exceed} and \code{areas}; or
  of \code{validate}, such as \code{folds}. Also \code{cores} and \code{progress}.}
}
\value{
\code{predict} gives a data frame with the \code{mean}, its \code{sd}, and \code{sd_observation}, which includes the
noise, and the \code{median}. Its attribute \code{scale} says what those are, such as \code{"count"}, \code{"rate"} or
\code{"probability"}. A place with a missing value gets \code{NA}. \code{simulate} gives a column for each draw. The others give a
\code{\link{whittle_result}}. For a joint fit, \code{predict} has those columns for each response, as
\code{LABEL_mean}, and \code{simulate} gives a list by label, whose draws are joint.
}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))[seq(1, 5307, by = 53), ]
fit <- whittle(height ~ 1, hill, c("x", "y"), method = "reml", fix = list(noise_sd = 1))
predict(fit, data.frame(x = 20, y = 30), exceed = 180)
simulate(fit, 3, newdata = data.frame(x = 20:21, y = 30))
plot(whittle_map(fit))
whittle_table(whittle_validate(fit), "scores")
}
