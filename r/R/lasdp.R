# Fitting, predicting, saving and loading.

lasdp <- function(x, k = 1:9, method = "auto", seed = NULL, ..., threads = NULL, verbose = FALSE) {
  if (!is.numeric(k) || length(k) == 0 || !all(vapply(k, is_count, TRUE))) {
    refuse("`k` must be one or more whole numbers from 1")
  }
  seed <- seed_or_drawn(seed)
  call <- native_call(list(k = k, method = method, seed = seed, ...), threads, verbose)
  if (isTRUE(verbose)) on.exit(cat("\n", file = stderr()))
  found <- natively(native_fit(native_table(x), call))
  answer <- found$answer
  announce(answer$notes)
  for (note in answer$ending) warning(warningCondition(note$words, class = "lasdp_warning"))

  fit <- of_model(found$model)
  report <- answer$report
  findings <- list(
    n = report[["n"]],
    loglik = report[["log_likelihood"]],
    method = report[["method"]],
    seed = seed,
    status = report[["status"]],
    scores = as_frame(report[["bic_by_k"]]),
    k_tests = as_frame(report[["k_tests"]]),
    certificate = report[["certificate"]],
    notes = vapply(c(answer$notes, answer$ending), `[[`, "", "words"),
    reason = answer$reason,
    report = report,
    plane = found$plane
  )
  rows <- by_row(found, x, fit$cluster_names, !is.null(fit$parameters$noise))
  structure(c(rows, unclass(fit), findings), class = "lasdp")
}

# A list of records as a data frame, with NA where a record lacks a field.
as_frame <- function(records) {
  if (length(records) == 0) {
    return(NULL)
  }
  fields <- unique(unlist(lapply(records, names)))
  column <- function(field) unlist(lapply(records, function(record) record[[field]] %or% NA))
  as.data.frame(sapply(fields, column, simplify = FALSE))
}

# The part of a fit that its model alone gives. The model is text, so saveRDS keeps it.
of_model <- function(model) {
  found <- natively(native_parameters(model))
  k <- length(found$weights)
  clusters <- found$cluster_names %or% as.character(seq_len(k))
  features <- unlist(found[["names"]])
  means <- t(found$means)
  dimnames(means) <- list(features, clusters)
  sigma <- if (length(found$covariances) > 0 && nrow(means) > 0) {
    array(unlist(found$covariances), c(nrow(means), dim(means)), list(features, features, clusters))
  }
  shares <- function(column) {
    matrix(unlist(column$shares), ncol = k, dimnames = list(column$levels, clusters))
  }
  category_names <- vapply(found$categories, `[[`, "", "name")
  parameters <- list(
    pro = stats::setNames(found$weights, clusters),
    mean = means,
    variance = list(sigma = sigma),
    categories = stats::setNames(lapply(found$categories, shares), category_names),
    degrees_of_freedom = found$degrees_of_freedom,
    noise = found$noise_weight
  )
  fit <- list(
    G = k, d = nrow(means), df = found$count, parameters = parameters, cluster_names = clusters,
    model = model, format = 1L
  )
  structure(fit, class = "lasdp")
}

predict.lasdp <- function(object, newdata, ..., threads = NULL) {
  if (missing(newdata)) {
    require_rows(object, "a prediction without `newdata`")
    return(object[c("classification", "z", "uncertainty")])
  }
  keys <- list(...)
  allowed <- c("keep_missing", "drop_missing", "missing", "decimal", "thousands")
  if (length(keys) > sum(names(keys) %in% allowed)) {
    refuse("a prediction takes only ", toString(paste0("`", allowed, "`")), " and `threads`")
  }
  table <- native_table(newdata, "newdata")
  found <- natively(native_predict(object$model, table, native_call(keys, threads)))
  announce(found$notes)
  rows <- by_row(found, newdata, object$cluster_names, !is.null(object$parameters$noise))
  c(rows, list(log_density = found$log_density[places_of_rows(found)]))
}

require_rows <- function(fit, what) {
  if (is.null(fit$classification)) {
    refuse(what, " needs the rows of the fit, which a loaded model lacks; keep fits with saveRDS")
  }
}

lasdp_save <- function(fit, file) {
  if (!inherits(fit, "lasdp")) refuse("`fit` must be what lasdp() or lasdp_load() gave")
  writeBin(charToRaw(fit$model), file)
  invisible(file)
}

lasdp_load <- function(file) {
  if (!utils::file_test("-f", file)) refuse("there is no file ", file, "; check the path")
  text <- paste(readLines(file, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  if (!validUTF8(text)) refuse(file, " is not a model of lasdp's; give a file from lasdp_save()")
  tryCatch(
    of_model(sub("^\ufeff", "", text)),
    lasdp_error = function(error) refuse(file, ": ", conditionMessage(error))
  )
}
