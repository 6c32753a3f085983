\name{confint.lasdp}
\alias{confint.lasdp}
\alias{coef.lasdp}
\alias{vcov.lasdp}
\title{The Estimates of a Fit, and Their Uncertainty}
\description{
  The estimates are the clusters' shares, their means, and the probabilities of any categories.
  \code{confint} and \code{vcov} need a fit with \code{intervals = TRUE}, as does
  \code{tidy(fit, conf.int = TRUE)}.
}
\usage{
\method{coef}{lasdp}(object, ...)
\method{confint}{lasdp}(object, parm, level = 0.95, ...)
\method{vcov}{lasdp}(object, ...)
}
\arguments{
  \item{object}{What \code{\link{lasdp}} gave.}
  \item{parm}{The names or the numbers of some estimates. By default all.}
  \item{level}{The chance with which an interval should hold the true value.}
  \item{\dots}{Not used.}
}
\details{
  The rows are drawn with replacement, and each resample is fitted from where the fit itself ended.
  The intervals are percentiles of those fits. The number of clusters and the kind of model are held
  fixed, so any doubt about those is left out.
}
\value{A named vector, a matrix with the two ends of each interval, and a covariance matrix.}
\examples{
fit <- lasdp(faithful, k = 2, method = "em", intervals = TRUE, seed = 1)
coef(fit)
confint(fit, "mean.waiting[1]")
sqrt(diag(vcov(fit)))
}
