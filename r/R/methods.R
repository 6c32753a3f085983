# The usual methods of a fitted model.

logLik.lasdp <- function(object, ...) { # nolint: object_name_linter.
  require_rows(object, "the likelihood")
  if (is.null(object$loglik)) {
    refuse("the method ", object$method, " has no likelihood; use \"auto\" or \"em\"")
  }
  space <- upgraded(object)$space
  if (!is.null(space)) {
    doubt("this likelihood is of the ", space, ", so it compares only with fits in that same space")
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
    writeLines(upgraded(x)$sections$fit$text)
  } else {
    columns <- x$d + length(x$parameters$categories)
    cat(sprintf(
      "lasdp fit by %s: %.0f rows, %d columns, K = %d, %s\nSizes: %s\n",
      x$method, x$n, columns, x$G, x$status, toString(x$report[["sizes"]])
    ))
  }
  invisible(x)
}

summary.lasdp <- function(object, ...) {
  parts <- list(fit = object, sections = upgraded(object)$sections, clusters = tidy.lasdp(object))
  structure(parts, class = "summary.lasdp")
}

print.summary.lasdp <- function(x, ...) {
  sections <- x$sections %or% upgraded(x$fit)$sections
  writeLines(paste(vapply(sections, `[[`, "", "text"), collapse = "\n\n"))
  invisible(x)
}
