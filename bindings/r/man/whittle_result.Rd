\name{whittle_result}
\alias{whittle_result}
\alias{whittle_table}
\alias{whittle_array}
\alias{whittle_response}
\alias{whittle_read}
\alias{whittle_load}
\alias{whittle_save}
\alias{whittle_export}
\alias{whittle_report}
\alias{plot.whittle_result}
\alias{summary.whittle_result}
\title{Read, Show and Save Results}
\description{
A result is a result file in memory. Its elements \code{models}, \code{tables} and \code{paths} name what it holds, and
\code{warnings} has every reason to doubt it. Python and the command line read and write the same files.
}
\usage{
whittle_table(result, name)
whittle_array(result, path)
whittle_response(result, label)
whittle_read(file)
whittle_load(file, model = NULL)
whittle_save(result, file)
whittle_export(result, folder)
whittle_report(result, file)
\method{plot}{whittle_result}(x, which = NULL, model = x$models[1], ..., estimand = NULL)
\method{summary}{whittle_result}(object, ...)
}
\arguments{
\item{result, x, object}{A result or a fit.}
\item{name}{A table, such as \code{"parameters"}, \code{"scores"}, \code{"prediction"} or \code{"areas"}. Rows and draws
  count from 0 in it, as they do in the file.}
\item{path}{A data set, such as \code{"/models/model/estimate/range"}.}
\item{label}{A response of a joint model. \code{whittle_response} gives the result as if that were its only one.
  Without it, \code{plot} shows the first.}
\item{file}{A result file, or for a report an HTML page.}
\item{model}{One of the result's models. \code{whittle_load} needs it if there are several.}
\item{folder}{Where to write CSV tables, GeoTIFF and NetCDF maps, and a GeoPackage.}
\item{which}{\code{"prediction"}, \code{"image"}, \code{"validation"}, \code{"variogram"}, \code{"posterior"},
  \code{"profiles"} or \code{"data"}. The default is the first of those that the result has. A study has
  \code{"performance"} and \code{"zip"}, which show all its models.}
\item{estimand}{What the plot of a study is of. The default is the one that most models estimate.}
\item{...}{Not used.}
}
\value{
\code{whittle_table} gives a data frame, \code{whittle_array} a vector or an array, \code{whittle_read} a result and
\code{whittle_load} a fit. \code{summary} gives the main tables as a list. Those that write return their target.
}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))[seq(1, 5307, by = 53), ]
file <- whittle_save(whittle(height ~ 1, hill, c("x", "y")), tempfile(fileext = ".h5"))
fit <- whittle_load(file)
summary(fit)$parameters
plot(fit, "posterior")
}
