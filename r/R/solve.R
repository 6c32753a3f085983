# One semidefinite program, and the certificate of anyone's labels.

lasdp_solve <- function(x = NULL, covariances = NULL, costs = NULL, k = NULL, shares = NULL,
                        mixing_weights = NULL, solver = NULL, trace = NULL, warm_start = NULL,
                        seed = NULL, threads = NULL, tolerance = NULL, max_iterations = NULL,
                        time_limit = NULL, start_labels = NULL, must_link = NULL,
                        cannot_link = NULL, verbose = FALSE) {
  if (!is.null(warm_start) && !inherits(warm_start, "lasdp_solution")) {
    refuse("`warm_start` must be what lasdp_solve() gave")
  }
  input <- posed(x, costs)
  matrices <- if (is.null(costs)) as_matrices(covariances, "covariances") else input
  if (is.null(k) && length(matrices) < 2) refuse("give `k`, or one matrix for each cluster")
  keys <- list(
    k = k %or% length(matrices), covariances = covariances, shares = shares,
    mixing_weights = mixing_weights, solver = solver, trace = trace, seed = seed_or_drawn(seed),
    tolerance = tolerance, max_iterations = max_iterations, time_limit = time_limit,
    start_labels = start_labels, must_link = must_link, cannot_link = cannot_link
  )
  asked <- list(input = input, has_costs = !is.null(costs), keys = keys, warm_start = warm_start)
  if (isTRUE(verbose)) on.exit(cat("\n", file = stderr()))
  as_solution(solved(asked, threads, verbose), asked)
}

lasdp_certify <- function(x = NULL, labels, covariances = NULL, costs = NULL, shares = NULL,
                          time_limit = NULL, threads = NULL) {
  if (anyNA(labels)) refuse("`labels` must have a value for each row")
  values <- sort(unique(labels))
  keys <- list(
    k = length(values), covariances = covariances, shares = shares, time_limit = time_limit,
    start_labels = match(labels, values)
  )
  found <- natively(native_certify(posed(x, costs), !is.null(costs), native_call(keys, threads)))
  announce(found$notes)
  proof <- found$proof
  if (!is.null(proof$better_labels)) proof$better_labels <- values[proof$better_labels]
  proof
}

# Covariances speak of every column, so none may be left out.
posed <- function(x, costs) {
  if (is.null(x) == is.null(costs)) refuse("give either the points `x` or their `costs`")
  if (is.null(x)) {
    return(as_matrices(if (inherits(costs, "dist")) as.matrix(costs) else costs, "costs"))
  }
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x)) refuse("`x` must hold numbers alone")
  native_table(x)
}

solved <- function(asked, threads = NULL, verbose = FALSE) {
  warm_start <- if (!is.null(asked$warm_start)) native_of(asked$warm_start)
  call <- native_call(asked$keys, threads, verbose)
  natively(native_solve(asked$input, asked$has_costs, call, warm_start))
}

# R cannot save the solver's own state, or send it from a forked worker.
# The same solve gives it again.
native_of <- function(solution) {
  if (inherits(try(native_part(solution$.native, "status"), silent = TRUE), "try-error")) {
    asked <- solution$.asked %or% refuse("this solution was saved without its problem; solve again")
    if (!is.null(asked$keys$time_limit) || solution$status == "time-limit") {
      asked$keys$time_limit <- .Machine$integer.max
    }
    if (solution$status == "time-limit") asked$keys$max_iterations <- solution$iterations
    solution$.native <- solved(asked)
  }
  solution$.native
}

# An environment whose matrices are made when they are first used.
as_solution <- function(native, asked) {
  solution <- list2env(natively(native_part(native, "effort")), parent = emptyenv())
  solution$.native <- native
  solution$.asked <- asked
  for (part in c("objective", "upper_bound", "gap", "status", "labels")) {
    solution[[part]] <- natively(native_part(native, part))
  }
  announce(natively(native_part(native, "notes")))
  postpone <- function(part) {
    delayedAssign(part, natively(native_part(native_of(solution), part)), assign.env = solution)
  }
  lapply(c("blocks", "factors", "costs", "duals", "rank"), postpone)
  structure(solution, class = "lasdp_solution")
}

print.lasdp_solution <- function(x, ...) {
  bound <- if (is.null(x$upper_bound)) "" else sprintf(", upper bound %.6g", x$upper_bound)
  cat(sprintf("lasdp solution: objective %.6g%s, %s\n", x$objective, bound, x$status))
  invisible(x)
}
