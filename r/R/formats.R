# Fits that an earlier release stored.

fit_format <- 2L

# `fit` with all that the present format has. One of format 1 has no summary and no pictures.
upgraded <- function(fit) {
  if (fit$format > fit_format) refuse("this fit has format ", fit$format, "; upgrade lasdp")
  if (fit$format == fit_format) {
    return(fit)
  }
  model <- of_model(fit$model)
  for (name in c("noise_name", "space", "sections", "pictures", "format")) {
    fit[name] <- list(model[[name]])
  }
  if (!is.null(fit$classification)) {
    fit$sections$findings <- list(name = "findings", text = earlier_findings(fit))
  }
  fit$pictures$clusters <- chart_of_plane(fit$plane, fit$cluster_names)
  fit$pictures$scores <- chart_of_scores(fit)
  fit
}

earlier_findings <- function(fit) {
  likelihood <- sprintf("Log-likelihood %.2f, BIC %.2f", fit$loglik, fit$report[["bic"]])
  tables <- lapply(Filter(Negate(is.null), list(fit$scores, fit$k_tests)), function(table) {
    utils::capture.output(print(table, digits = 4, row.names = FALSE))
  })
  sentences <- c(fit$reason, fit$certificate$in_words, fit$notes)
  headline <- utils::capture.output(print(fit))
  paste(c(headline, likelihood, unlist(tables), sentences), collapse = "\n")
}

chart_of_plane <- function(plane, cluster_names) {
  if (is.null(plane)) {
    return(NULL)
  }
  mark <- function(shape, group, points) {
    list(shape = shape, group = group, x = vapply(points, `[`, 0, 1), y = vapply(points, `[`, 0, 2))
  }
  groups <- seq_along(cluster_names) - 1
  marks <- c(
    lapply(groups, function(group) mark("rows", group, plane$points[plane$labels == group])),
    list(mark("rows", NULL, plane$points[!plane$labels %in% groups])),
    Map(mark, "line", groups, plane$ellipses)
  )
  list(
    title = "", x = list(label = plane$axes[1]), y = list(label = plane$axes[2]), marks = marks,
    legend = Map(function(name, group) list(name = name, group = group), cluster_names, groups)
  )
}

chart_of_scores <- function(fit) {
  scores <- fit$scores
  if (is.null(scores)) {
    return(NULL)
  }
  criterion <- fit$report[["criterion"]]
  if (criterion == "agreement") {
    values <- pmax(scores$agreement, 0) * scores$silhouette
    label <- "Agreement times silhouette (higher is better)"
  } else {
    values <- scores[[criterion]]
    label <- paste(toupper(criterion), "(lower is better)")
  }
  marks <- list(
    list(shape = "series", x = scores$k, y = values),
    list(shape = "crosses", x = fit$G, y = values[scores$k == fit$G])
  )
  list(title = "", x = list(label = "K", is_whole = TRUE), y = list(label = label), marks = marks)
}
