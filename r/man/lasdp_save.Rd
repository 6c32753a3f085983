\name{lasdp_save}
\alias{lasdp_save}
\alias{lasdp_load}
\title{Share a Model with the Command and with Python}
\description{
  Writes or reads the JSON file of \code{lasdp cluster --save-model} and of Python's
  \code{LASDP.save}. It holds the model and none of the rows. To keep a whole fit, use
  \code{\link{saveRDS}}.
}
\usage{
lasdp_save(fit, file)
lasdp_load(file)
}
\arguments{
  \item{fit}{What \code{\link{lasdp}} gave.}
  \item{file}{A path.}
}
\value{
  \code{lasdp_save} gives the path, invisibly. \code{lasdp_load} gives a model with
  \code{parameters}, for \code{predict}, \code{simulate} and \code{plot}.
}
\examples{
file <- tempfile(fileext = ".json")
lasdp_save(lasdp(faithful, k = 2, seed = 1), file)
predict(lasdp_load(file), head(faithful))$classification
}
