# One semidefinite program.

lasdp_solve <- function(x = NULL, covariances = NULL, costs = NULL, k = NULL, shares = NULL,
                        mixing_weights = NULL, solver = NULL, trace = NULL, warm_start = NULL,
                        seed = NULL, threads = NULL) {
  if (is.null(x) == is.null(costs)) refuse("give either the points `x` or their `costs`")
  if (!is.null(warm_start) && !inherits(warm_start, "lasdp_solution")) {
    refuse("`warm_start` must be what lasdp_solve() gave")
  }
  input <- if (is.null(costs)) numbers_only(x) else as_matrices(costs, "costs")
  matrices <- if (is.null(costs)) as_matrices(covariances, "covariances") else input
  if (is.null(k) && length(matrices) < 2) refuse("give `k`, or one matrix for each cluster")
  keys <- list(
    k = k %or% length(matrices), covariances = covariances, shares = shares,
    mixing_weights = mixing_weights, solver = solver, trace = trace, seed = seed_or_drawn(seed)
  )
  call <- native_call(keys, threads)
  as_solution(natively(native_solve(input, !is.null(costs), call, warm_start$.native)))
}

# Covariances speak of every column, so none may be left out.
numbers_only <- function(x) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x)) refuse("`x` must hold numbers alone")
  native_table(x)
}

# An environment whose matrices are made when they are first used.
as_solution <- function(native) {
  solution <- new.env()
  solution$.native <- native
  for (part in c("objective", "upper_bound", "status", "labels")) {
    solution[[part]] <- natively(native_part(native, part))
  }
  postpone <- function(part) {
    delayedAssign(part, natively(native_part(native, part)), assign.env = solution)
  }
  lapply(c("blocks", "factors", "costs", "duals", "rank"), postpone)
  structure(solution, class = "lasdp_solution")
}

print.lasdp_solution <- function(x, ...) {
  bound <- if (is.null(x$upper_bound)) "" else sprintf(", upper bound %.6g", x$upper_bound)
  cat(sprintf("lasdp solution: objective %.6g%s, %s\n", x$objective, bound, x$status))
  invisible(x)
}
