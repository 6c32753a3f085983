# A fit's estimates, and their uncertainty.

# A row for each estimate, in the order of the columns of `fit$draws`.
estimates_of <- function(fit) {
  parameters <- fit$parameters
  clusters <- fit$cluster_names
  rows <- function(component, term, estimate) {
    data.frame(component, term, estimate = as.vector(estimate))
  }
  of_matrix <- function(values, terms) {
    if (length(terms) > 0) rows(rep(clusters, each = length(terms)), terms, values)
  }
  of_category <- function(shares, name) {
    of_matrix(shares, paste("prob", name, rownames(shares), sep = "."))
  }
  # A method without a likelihood estimates no weights, but its groups have shares.
  shares <- if (is.null(fit$loglik)) fit$report[["shares"]]
  features <- rownames(parameters$mean) %or% seq_len(fit$d)
  do.call(rbind, unname(c(
    list(rows(clusters, "proportion", shares %or% parameters$pro)),
    lapply(parameters$noise, rows, component = upgraded(fit)$noise_name, term = "proportion"),
    list(of_matrix(parameters$mean, sprintf("mean.%s", features))),
    Map(of_category, parameters$categories, names(parameters$categories))
  )))
}

coef.lasdp <- function(object, ...) {
  estimates <- estimates_of(object)
  stats::setNames(estimates$estimate, sprintf("%s[%s]", estimates$term, estimates$component))
}

draws_of <- function(fit) {
  draws <- fit[["draws"]] %or% refuse("this needs the bootstrap; fit with intervals = TRUE")
  colnames(draws) <- names(coef.lasdp(fit))
  draws
}

vcov.lasdp <- function(object, ...) stats::cov(draws_of(object))

confint.lasdp <- function(object, parm, level = 0.95, ...) {
  draws <- draws_of(object)
  if (!is.numeric(level) || length(level) != 1 || !isTRUE(level > 0 && level < 1)) {
    refuse("`level` must be a number between 0 and 1")
  }
  tail <- (1 - level) / 2
  if (tail * (nrow(draws) + 1) < 1 - 1e-9) {
    refuse(nrow(draws), " resamples are too few for this level; raise `resamples`")
  }
  if (!missing(parm)) draws <- natively(draws[, parm, drop = FALSE])
  ends <- t(apply(draws, 2, stats::quantile, c(tail, 1 - tail), names = FALSE, type = 6))
  colnames(ends) <- paste(format(100 * c(tail, 1 - tail), trim = TRUE, digits = 3), "%")
  ends
}
