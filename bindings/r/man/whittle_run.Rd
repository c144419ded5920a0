\name{whittle_run}
\alias{whittle_run}
\alias{whittle_variogram}
\alias{whittle_restore}
\title{Variograms, Images, Configs and Studies}
\description{
\code{whittle_variogram} computes the empirical variogram of the residuals of a formula. \code{whittle_restore} fills the
gaps of an image and takes out its noise and blur. \code{whittle_run} does what a config says, which may be a study.
}
\usage{
whittle_variogram(formula, data, coordinates = NULL, ...)
whittle_restore(image, ...)
whittle_run(config, ..., output = NULL, restart = FALSE)
}
\arguments{
\item{formula, data, coordinates}{As for \code{\link{whittle}}.}
\item{image}{A file, a matrix, or an array of rows, columns and bands, with \code{NA} where a pixel is missing.}
\item{config}{A YAML file, or the same as nested lists, in which a data frame may stand for a file, and a
  function for a \code{call}.}
\item{...}{Keys of a config: those of \code{data} and \code{variogram}; those of \code{image} and its model; or dotted
  keys that override the config. Also \code{cores} and \code{progress}.}
\item{output}{A file to write the result to. Work that was interrupted then resumes.}
\item{restart}{Whether to discard earlier work on that file.}
}
\value{A \code{\link{whittle_result}}.}
\examples{
\dontshow{options(whittle.cores = 2)}
hill <- data.frame(x = c(row(volcano)), y = c(col(volcano)), height = c(volcano))
plot(whittle_variogram(height ~ 1, hill, c("x", "y"), directions = c(0, 90)))

plot(whittle_restore(replace(volcano, seq(1, 5307, by = 7), NA)))

truth <- list(domain = list(x = c(0, 10), y = c(0, 10)), locations = 30,
              fix = list(range = 3, ratio = 1, sd = 1, noise_sd = 0.2))
study <- whittle_run(list(data = list(simulate = truth), models = list(bayes = list(samples = 200)),
                          study = list(replicates = 4)))
head(whittle_table(study, "summary"))
}
