# The usual methods of a fitted model.

logLik.lasdp <- function(object, ...) { # nolint: object_name_linter.
  require_rows(object, "the likelihood")
  if (is.null(object$loglik)) {
    refuse("the method ", object$method, " has no likelihood; use \"auto\" or \"em\"")
  }
  structure(object$loglik, df = object$df, nobs = nobs(object), class = "logLik")
}

# Counts stand for so many rows, and sampling weights for their effective number.
nobs.lasdp <- function(object, ...) {
  require_rows(object, "the number of rows")
  report <- object$report
  report[["effective_rows"]] %or% sum(report[["sizes"]], report[["noise_rows"]])
}

simulate.lasdp <- function(object, nsim = 1, seed = NULL, n = object[["n"]], ...) {
  if (!is_count(nsim) || !is_count(n)) refuse("give `nsim` and `n` as whole numbers from 1")
  if (length(object$parameters$categories) > 0) message("only the numeric columns are drawn")
  seed <- seed_or_drawn(seed)
  drawn <- natively(native_sample(object$model, as.double(n) * nsim, as.double(seed)))
  rows <- as.data.frame(drawn$rows)
  names(rows) <- rownames(object$parameters$mean) %or% names(rows)
  rows <- cbind(rows, .cluster = drawn$labels)
  if (nsim == 1) rows else unname(split(rows, rep(seq_len(nsim), each = n)))
}

print.lasdp <- function(x, ...) {
  if (is.null(x$classification)) {
    cat(sprintf("A lasdp model of %d clusters in %d columns\n", x$G, x$d))
  } else {
    cat(sprintf(
      "lasdp fit by %s: %.0f rows, %d columns, K = %d, %s\nSizes: %s\n",
      x$method, x$n, x$d, x$G, x$status, toString(x$report[["sizes"]])
    ))
  }
  invisible(x)
}

summary.lasdp <- function(object, ...) {
  structure(list(fit = object, clusters = tidy.lasdp(object)), class = "summary.lasdp")
}

print.summary.lasdp <- function(x, digits = 4, ...) {
  fit <- x$fit
  print(fit)
  if (!is.null(fit$loglik)) {
    cat(sprintf(
      "Log-likelihood %.2f, %.0f parameters, BIC %.2f (lower is better)\n",
      fit$loglik, fit$df, stats::BIC(fit)
    ))
  }
  for (table in Filter(Negate(is.null), list(x$clusters, fit$scores, fit$k_tests))) {
    cat("\n")
    print(table, digits = digits, row.names = FALSE)
  }
  sentences <- c(fit$reason, fit$certificate$in_words, fit$notes)
  if (length(sentences) > 0) writeLines(c("", strwrap(sentences)))
  invisible(x)
}

tidy.lasdp <- function(x, ...) {
  means <- t(x$parameters$mean)
  if (x$d > 0) colnames(means) <- paste0("mean.", colnames(means) %or% seq_len(x$d))
  data.frame(
    component = x$cluster_names,
    size = x$report[["sizes"]] %or% NA,
    proportion = x$parameters$pro,
    means,
    row.names = NULL,
    check.names = FALSE
  )
}

glance.lasdp <- function(x, ...) {
  require_rows(x, "a glance")
  has_likelihood <- !is.null(x$loglik)
  data.frame(
    method = x$method,
    G = x$G,
    logLik = x$loglik %or% NA_real_,
    df = x$df,
    AIC = if (has_likelihood) stats::AIC(x) else NA_real_,
    BIC = if (has_likelihood) stats::BIC(x) else NA_real_,
    nobs = nobs(x)
  )
}

augment.lasdp <- function(x, data, newdata, ...) {
  if (missing(data) && missing(newdata)) refuse("give the rows of the fit as `data`, or `newdata`")
  found <- if (missing(newdata)) predict(x) else predict(x, newdata, ...)
  rows <- if (missing(newdata)) data else newdata
  if (!is.data.frame(rows)) rows <- as.data.frame(rows)
  if (nrow(rows) != length(found$classification)) {
    refuse("`data` must be the rows of the fit; give other rows as `newdata`")
  }
  rows$.class <- factor(unname(found$classification))
  rows$.uncertainty <- unname(found$uncertainty)
  rows
}
