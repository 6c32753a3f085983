\name{predict.lasdp}
\alias{predict.lasdp}
\alias{plot.lasdp}
\alias{simulate.lasdp}
\alias{summary.lasdp}
\alias{logLik.lasdp}
\alias{nobs.lasdp}
\alias{update.lasdp}
\title{Use a Fit}
\description{
  Label new rows, draw the clusters, draw random rows, and get the likelihood. If the package
  generics is loaded, \code{tidy}, \code{glance} and \code{augment} work too.
}
\usage{
\method{predict}{lasdp}(object, newdata = NULL, ..., threads = NULL)
\method{plot}{lasdp}(x, what = c("classification", "scores", "profile", "categories"), ...)
\method{simulate}{lasdp}(object, nsim = 1, seed = NULL, n = object[["n"]], ...)
\method{summary}{lasdp}(object, ...)
\method{logLik}{lasdp}(object, ...)
\method{nobs}{lasdp}(object, ...)
\method{update}{lasdp}(object, formula, ..., evaluate = TRUE)
}
\arguments{
  \item{object, x}{What \code{\link{lasdp}} or \code{\link{lasdp_load}} gave.}
  \item{newdata}{A table with the columns of the fit, which are found by name if both have names.
    \code{NULL} is the rows of the fit.}
  \item{formula, evaluate}{Changes to the formula of the fit, and whether to fit or to give the call.}
  \item{\dots}{For \code{predict}: \code{keep_missing}, \code{drop_missing}, \code{missing},
    \code{decimal} or \code{thousands}, which
    by default are as in the fit. For \code{plot}: graphical parameters. For \code{update}: the
    arguments to change.}
  \item{threads}{How many threads to use. \code{NULL} is all cores.}
  \item{what}{The clusters, in the plane that best separates them or for one column as a histogram;
    the score of each K; how each cluster differs in each column; or the probability of each level.}
  \item{nsim, n}{How many tables to draw, and the rows of each.}
  \item{seed}{A whole number, or \code{NULL} for one from R's generator.}
}
\value{
  \code{predict} gives a list with \code{classification}, \code{z}, \code{uncertainty} and, for new
  rows, \code{log_density}. \code{simulate} gives a data frame whose last column is \code{.cluster},
  or a list of \code{nsim} of them. \code{\link{BIC}} and \code{\link{AIC}} have R's sign, so lower
  is better. They warn if the likelihood is of principal components or another space of the fit's
  own. \code{summary} has the \code{sections} that the command prints, and the table of
  \code{clusters}.
}
\examples{
fit <- lasdp(faithful, k = 1:4, seed = 1)
predict(fit, data.frame(waiting = c(50, 85), eruptions = c(2, 4.5)))$classification
plot(fit)
plot(fit, "scores")
simulate(fit, n = 3, seed = 1)
BIC(fit)
}
