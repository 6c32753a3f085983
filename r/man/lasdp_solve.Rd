\name{lasdp_solve}
\alias{lasdp_solve}
\alias{lasdp_certify}
\title{Solve One Semidefinite Program, or Certify Any Labels}
\description{
  Maximises the sum of \eqn{\langle C_k, Z_k \rangle}{<C_k, Z_k>} over nonnegative, positive
  semidefinite blocks \eqn{Z_k} whose traces add up to K and whose sum has unit row sums. The costs
  \eqn{C_k} are those of the likelihood adjusted SDP of some points, or any symmetric matrices.
  The exact solver finds the best partition, and proves it so. \code{lasdp_certify} proves how far
  anyone's labels can be from that.
}
\usage{
lasdp_solve(x = NULL, covariances = NULL, costs = NULL, k = NULL, shares = NULL,
  mixing_weights = NULL, solver = NULL, trace = NULL, warm_start = NULL,
  seed = NULL, threads = NULL, tolerance = NULL, max_iterations = NULL,
  time_limit = NULL, start_labels = NULL, must_link = NULL,
  cannot_link = NULL, verbose = FALSE)

lasdp_certify(x = NULL, labels, covariances = NULL, costs = NULL, shares = NULL,
  time_limit = NULL, threads = NULL)
}
\arguments{
  \item{x}{The points: a numeric matrix or data frame.}
  \item{covariances}{One matrix for each cluster, as a list or as an array whose last index is the
    cluster. \code{NULL} is \code{k} identities, which gives the K-means SDP.}
  \item{costs}{In place of \code{x}: a symmetric matrix for each cluster, or one for all \code{k}.}
  \item{k}{The number of clusters, unless the matrices say it.}
  \item{shares, mixing_weights}{The known sizes of the clusters, or \code{TRUE} to estimate them.
    Without either, the objective is the paper's.}
  \item{solver}{\code{"low-rank"}, the default for points; \code{"dense"}, the default for costs,
    which gives a bound; or \code{"exact"}.}
  \item{trace}{\code{"total"}, or \code{"per-block"} for a trace of one in each block.}
  \item{warm_start}{An earlier solution by the same solver, with as many rows and blocks.}
  \item{tolerance}{The gap at which the dense or the exact solver stops, as a share of the sum of
    squares. For the exact one it is 1e-4 by default.}
  \item{max_iterations, time_limit}{After so many iterations or seconds they return what they have,
    with a true bound. The exact solver has 600 seconds by default. A certificate does a fixed
    amount of work, or goes on until its time limit.}
  \item{start_labels}{A partition to begin at.}
  \item{must_link, cannot_link}{For the exact solver: pairs of rows that must share a cluster, or
    must not, as a matrix of two columns.}
  \item{labels}{One value of any kind for each row.}
  \item{seed, threads, verbose}{As in \code{\link{lasdp}}.}
}
\value{
  \code{lasdp_solve} gives an environment with \code{objective}, \code{upper_bound}, \code{gap},
  \code{status}, \code{labels}, \code{iterations}, \code{nodes}, \code{seconds},
  \code{primal_residual} and \code{dual_residual}. Its \code{blocks}, \code{factors}, \code{costs},
  \code{duals} and \code{rank} are made when first used. After \code{\link{saveRDS}} that repeats the
  solve, so use those that you need first if it was long.

  \code{lasdp_certify} gives a list with \code{optimal}, \code{objective}, \code{upper_bound}, a
  \code{statement} in words, and any \code{better_labels}.
}
\examples{
x <- as.matrix(iris[c(1:20, 51:70), 1:4])
solution <- lasdp_solve(x, covariances = list(cov(x[1:20, ]), cov(x[21:40, ])), solver = "dense")
solution
image(Reduce(`+`, solution$blocks))

kernel <- exp(-as.matrix(dist(x))^2 / 4)
lasdp_solve(costs = kernel, k = 2, solver = "exact", cannot_link = c(1, 2))$labels
lasdp_certify(x, kmeans(x, 3)$cluster)$statement
}
