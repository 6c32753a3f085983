\name{lasdp_solve}
\alias{lasdp_solve}
\title{Solve One Semidefinite Program}
\description{
  Maximises the sum of \eqn{\langle C_k, Z_k \rangle}{<C_k, Z_k>} over nonnegative, positive
  semidefinite blocks \eqn{Z_k} whose traces add up to K and whose sum has unit row sums. The costs
  \eqn{C_k} are those of the likelihood adjusted SDP of some points, or any symmetric matrices.
}
\usage{
lasdp_solve(x = NULL, covariances = NULL, costs = NULL, k = NULL, shares = NULL,
  mixing_weights = NULL, solver = NULL, trace = NULL, warm_start = NULL,
  seed = NULL, threads = NULL)
}
\arguments{
  \item{x}{The points: a numeric matrix or data frame.}
  \item{covariances}{One matrix for each cluster, as a list or as an array whose last index is the
    cluster. \code{NULL} is \code{k} identities, which gives the K-means SDP.}
  \item{costs}{In place of \code{x}: a symmetric matrix for each cluster, or one for all \code{k}.}
  \item{k}{The number of clusters, unless the matrices say it.}
  \item{shares, mixing_weights}{The known sizes of the clusters, or \code{TRUE} to estimate them.
    Without either, the objective is the paper's.}
  \item{solver}{\code{"low-rank"}, the default for points, or \code{"dense"}, which alone takes
    costs and gives a bound.}
  \item{trace}{\code{"total"}, or \code{"per-block"} for a trace of one in each block.}
  \item{warm_start}{An earlier solution by the same solver, with as many rows and blocks.}
  \item{seed, threads}{As in \code{\link{lasdp}}.}
}
\value{
  An environment with \code{objective}, \code{upper_bound}, \code{status} and \code{labels}. Its
  \code{blocks}, \code{factors}, \code{costs}, \code{duals} and \code{rank} are made when first
  used, so use those that you need before \code{\link{saveRDS}}.
}
\examples{
x <- as.matrix(iris[c(1:20, 51:70), 1:4])
solution <- lasdp_solve(x, covariances = list(cov(x[1:20, ]), cov(x[21:40, ])), solver = "dense")
solution
image(Reduce(`+`, solution$blocks))

kernel <- exp(-as.matrix(dist(x))^2 / 4)
lasdp_solve(costs = kernel, k = 2)$labels
}
