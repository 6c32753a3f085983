# The methods for the package generics.

tidy.lasdp <- function(x, conf.int = FALSE, conf.level = 0.95, ...) { # nolint: object_name_linter.
  estimates <- estimates_of(x)
  values <- list(estimates$estimate)
  suffixes <- ""
  if (isTRUE(conf.int)) {
    ends <- confint.lasdp(x, level = conf.level)
    values <- c(values, list(apply(draws_of(x), 2, stats::sd), ends[, 1], ends[, 2]))
    suffixes <- c("", ".std.error", ".conf.low", ".conf.high")
  }
  components <- unique(estimates$component)
  sizes <- c(x$report[["sizes"]], x$report[["noise_rows"]])
  columns <- list(component = components, size = sizes %or% NA)
  for (rows in split(seq_len(nrow(estimates)), factor(estimates$term, unique(estimates$term)))) {
    places <- rows[match(components, estimates$component[rows])]
    found <- lapply(values, function(value) unname(value[places]))
    columns <- c(columns, stats::setNames(found, paste0(estimates$term[rows[1]], suffixes)))
  }
  data.frame(columns, check.names = FALSE)
}

glance.lasdp <- function(x, ...) {
  require_rows(x, "a glance")
  loglik <- x$loglik %or% NA_real_
  data.frame(
    method = x$method,
    G = x$G,
    logLik = loglik,
    df = x$df,
    AIC = 2 * x$df - 2 * loglik,
    BIC = x$df * log(nobs(x)) - 2 * loglik,
    nobs = nobs(x),
    structure = (if (x$d > 0) x$report[["winner"]]$structure) %or% NA_character_,
    entropy = x$report[["entropy"]] %or% NA_real_,
    space = upgraded(x)$space %or% NA_character_
  )
}

augment.lasdp <- function(x, data = NULL, newdata = NULL, ...) {
  rows <- newdata %or% data %or% refuse("give the rows of the fit as `data`, or `newdata`")
  found <- predict(x, newdata, ...)
  if (!is.data.frame(rows)) rows <- as.data.frame(rows)
  if (nrow(rows) != length(found$classification)) {
    refuse("`data` must be the rows of the fit; give other rows as `newdata`")
  }
  noise <- if (!is.null(x$parameters$noise)) upgraded(x)$noise_name
  labels <- c(if (!is.null(noise)) 0, seq_len(x$G))
  rows$.class <- factor(unname(found$classification), labels, c(noise, x$cluster_names))
  rows$.uncertainty <- unname(found$uncertainty)
  names <- paste0(".prob.", c(x$cluster_names, noise))
  for (k in seq_along(names)) rows[[names[k]]] <- unname(found$z[, k])
  rows
}
