# Fitting, predicting, saving and loading.

lasdp <- function(x, k = 1:9, method = "auto", seed = NULL, ..., data = NULL, threads = NULL,
                  verbose = FALSE) {
  if (!is.numeric(k) || length(k) == 0 || !all(vapply(k, is_count, TRUE))) {
    refuse("`k` must be one or more whole numbers from 1")
  }
  seed <- seed_or_drawn(seed)
  input <- with_formula(x, data, list(k = k, method = method, seed = seed, ...))
  x <- input$x
  call <- native_call(input$keys, threads, verbose)
  call$class_order <- class_order(x, input$keys[["known_labels"]])
  if (isTRUE(verbose)) on.exit(cat("\n", file = stderr()))
  found <- natively(native_fit(native_table(x), call))
  answer <- found$answer
  announce(answer$notes)
  for (note in answer$ending) doubt(note$words)

  fit <- of_model(found$model)
  report <- answer$report
  findings <- list(
    n = report[["n"]],
    loglik = report[["log_likelihood"]],
    bic = report[["bic"]],
    modelName = answer$model_name,
    method = report[["method"]],
    seed = seed,
    status = report[["status"]],
    scores = as_frame(report[["bic_by_k"]]),
    k_tests = as_frame(report[["k_tests"]]),
    certificate = report[["certificate"]],
    notes = vapply(c(answer$notes, answer$ending), `[[`, "", "words"),
    reason = answer$reason,
    report = report,
    draws = found$draws,
    terms = input$terms,
    call = match.call()
  )
  fit$sections <- by_name(answer$summary)
  fit$pictures <- by_name(c(list(found$picture), answer$pictures))
  rows <- by_row(found, x, fit$cluster_names, !is.null(fit$parameters$noise))
  structure(c(rows, unclass(fit), findings), class = "lasdp")
}

# The records that are not NULL, each under its own name.
by_name <- function(records) {
  records <- Filter(Negate(is.null), records)
  stats::setNames(records, vapply(records, `[[`, "", "name"))
}

update.lasdp <- function(object, formula, ..., evaluate = TRUE) {
  call <- object$call %or% refuse("this fit does not hold its call; call lasdp() again")
  if (!missing(formula)) {
    if (is.null(object$terms)) refuse("this fit has no formula; give other rows as `x = `")
    call$x <- stats::update(stats::formula(object$terms), formula)
  }
  changes <- match.call(expand.dots = FALSE)$...
  if (length(changes) > sum(nzchar(names(changes)))) refuse("give each change by its name")
  call <- as.call(utils::modifyList(as.list(call), as.list(changes)))
  if (evaluate) eval(call, parent.frame()) else call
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
  moments <- named_moments(found, clusters)
  shares <- function(column) {
    matrix(unlist(column$shares), ncol = k, dimnames = list(column$levels, clusters))
  }
  category_names <- vapply(found$categories, `[[`, "", "name")
  parameters <- list(
    pro = stats::setNames(found$weights, clusters),
    mean = moments$mean,
    variance = list(sigma = moments$sigma),
    categories = stats::setNames(lapply(found$categories, shares), category_names),
    degrees_of_freedom = found$degrees_of_freedom,
    noise = found$noise_weight
  )
  parameters$transform <- as_transform(found$transform, clusters)
  fit <- list(
    G = k, d = nrow(moments$mean), df = found$count, parameters = parameters,
    cluster_names = clusters, noise_name = found$noise_name, space = found$space,
    sections = by_name(found$summary), pictures = by_name(list(found$picture)),
    model = model, format = fit_format
  )
  structure(fit, class = "lasdp")
}

# The native part's `means` and `covariances` as a matrix and an array with names.
named_moments <- function(found, clusters) {
  features <- unlist(found[["names"]])
  means <- t(found$means)
  dimnames(means) <- list(features, clusters)
  sigma <- if (length(found$covariances) > 0 && nrow(means) > 0) {
    array(unlist(found$covariances), c(nrow(means), dim(means)), list(features, features, clusters))
  }
  list(mean = means, sigma = sigma)
}

as_transform <- function(found, clusters) {
  if (is.null(found)) {
    return(NULL)
  }
  note <- paste(
    "The likelihood is that of the mixture here, which is of each column's Yeo-Johnson transform",
    "of (x - centre) / scale. The other `mean` and `variance` are carried back to the data's units."
  )
  powers <- data.frame(column = found[["names"]], as_frame(found$powers))
  c(list(note = note, powers = powers), named_moments(found, clusters))
}

predict.lasdp <- function(object, newdata = NULL, ..., threads = NULL) {
  if (is.null(newdata)) {
    require_rows(object, "a prediction without `newdata`")
    return(object[c("classification", "z", "uncertainty")])
  }
  keys <- list(...)
  allowed <- c("keep_missing", "drop_missing", "missing", "decimal", "thousands")
  if (length(keys) > sum(names(keys) %in% allowed)) {
    refuse("a prediction takes only ", toString(paste0("`", allowed, "`")), " and `threads`")
  }
  if (!is.null(object$terms)) newdata <- formula_columns(object$terms, newdata)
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
