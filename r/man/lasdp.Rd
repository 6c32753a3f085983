\name{lasdp}
\alias{lasdp}
\title{Cluster the Rows of a Table}
\description{
  Fits a mixture whose clusters may differ in shape and size. The default method, \code{"auto"},
  chooses the covariance structure and, among \code{k}, the number of clusters.
}
\usage{
lasdp(x, k = 1:9, method = "auto", seed = NULL, ..., data = NULL, threads = NULL,
      verbose = FALSE)
}
\arguments{
  \item{x}{A matrix, a data frame or a tibble. Numeric and logical columns are used. Factors, text,
    dates and identifiers are left out with a message, unless \code{categorical} or \code{columns}
    names them. Or a formula such as \code{~ a + log(b)}, whose factors are taken as categories.}
  \item{data}{For a formula: the table that has its columns.}
  \item{k}{The number of clusters, or the numbers to choose from.}
  \item{method}{\code{"auto"}, \code{"ila-sdp"}, \code{"em"}, \code{"kmeans"}, or any other method
    of the \code{lasdp} command.}
  \item{seed}{A whole number, which gives the labels of the command's \code{--seed}. \code{NULL}
    draws one from R's generator, so that \code{\link{set.seed}} works.}
  \item{\dots}{Settings, by name. See below.}
  \item{threads}{How many threads to use. \code{NULL} is all cores. No result depends on it.}
  \item{verbose}{Whether to show the stage and the steps of the fit.}
}
\section{Settings}{
  Every flag of \code{lasdp cluster} that is about the table or the method is a setting, with
  underscores for its hyphens. These are the most used.
  \describe{
    \item{\code{columns}, \code{ignore}, \code{categorical}}{Columns by name or by number: those to
      use, to leave out, and to take as categories.}
    \item{\code{keep_missing}, \code{drop_missing}}{\code{NA} is refused unless one is \code{TRUE}.
      The first fits what is observed. The second leaves such rows out, and labels them \code{NA}.}
    \item{\code{missing}}{Values that stand for a missing one, such as -999.}
    \item{\code{weights}, \code{known_labels}}{The name of a column, or one value for each row.
      \code{NA} is no known label. The clusters follow the order of a factor's levels.}
    \item{\code{structure}}{\code{"full"}, \code{"tied"}, \code{"diagonal"}, \code{"spherical"}, or
      one of mclust's names, such as \code{"VEV"}. With \code{method = "em"}, several of them or
      \code{"all"}: BIC then chooses the structure and K together.}
    \item{\code{intervals}, \code{resamples}}{\code{TRUE} adds bootstrap standard errors and 95\%
      intervals, from 200 resamples by default. See \code{\link{confint.lasdp}}.}
    \item{\code{free_categories}}{\code{TRUE} gives each cluster its own probabilities in every
      column of categories, as standard latent class analysis does.}
    \item{\code{components}, \code{noise}}{\code{"t"} for heavy tails, and \code{TRUE} for a uniform
      background.}
    \item{\code{mixing_weights}, \code{shares}}{For the SDP methods: estimate the sizes of the
      clusters, or give them.}
    \item{\code{start}, \code{start_labels}, \code{covariances}}{Where the fit begins. Labels count
      from 1, and covariances are a list of matrices.}
    \item{\code{test_k}, \code{stability}, \code{certify}}{Add a bootstrap test of each K, the
      stability of each cluster, or a proof of how far the partition can be from the best.}
  }
}
\section{Conditions}{
  A refusal is an error of class \code{lasdp_error}. A doubt is a warning of class
  \code{lasdp_warning}, and what was left out or guessed is a message.
}
\value{
  A list of class \code{lasdp}, which \code{\link{saveRDS}} can store.
  \item{classification}{The cluster of each row, from 1. Noise is 0.}
  \item{z, uncertainty}{Each row's probability of each cluster, with a last column for any noise,
    and one less the largest.}
  \item{parameters}{The shares \code{pro}, the columns-by-clusters matrix \code{mean}, the array
    \code{variance$sigma}, and any \code{categories}, \code{degrees_of_freedom} and \code{noise}.
    If the columns were power-transformed, the likelihood is not that of a Gaussian mixture with
    these means and variances. \code{transform} then has the powers and the mixture that was fitted.}
  \item{modelName}{mclust's name for the covariance structure.}
  \item{bic}{BIC with R's sign, so that lower is better. It is minus mclust's \code{bic}.}
  \item{space}{What the likelihood is of, unless that is the columns of \code{x}.}
  \item{G, n, d}{The numbers of clusters, rows and numeric columns.}
  \item{loglik, df}{The log-likelihood, if the method has one, and the number of parameters.}
  \item{scores, k_tests}{Data frames with the evidence for each K, if one was chosen or tested.}
  \item{notes, report}{What the fit left out or doubts, and all that the command's \code{--report}
    holds.}
}
\references{
  Zhuang, Y., Chen, X. and Yang, Y. (2023) Likelihood adjusted semidefinite programs for clustering
  heterogeneous data. \emph{International Conference on Machine Learning}.
}
\seealso{\code{\link{predict.lasdp}}, \code{\link{lasdp_save}}, \code{\link{lasdp_solve}}}
\examples{
fit <- lasdp(iris[1:4], k = 3, seed = 1)
table(fit$classification, iris$Species)
summary(lasdp(faithful, k = 1:4, seed = 1))

lasdp(warpbreaks, k = 2, method = "em", categorical = c("wool", "tension"), seed = 1)
lasdp(airquality[1:4], k = 2, keep_missing = TRUE, seed = 1)
}
