# The pictures of a fit, in base graphics.

plot.lasdp <- function(x, what = c("classification", "scores"), ...) {
  if (match.arg(what) == "scores") plot_scores(x, ...) else plot_clusters(x, ...)
  invisible(x)
}

# Calls `plot` with the `usual` arguments, of which the user's own take the place.
plot_with <- function(usual, ...) {
  do.call(graphics::plot, utils::modifyList(usual, list(...)))
}

plot_clusters <- function(fit, ...) {
  if (fit$d == 0) refuse("categories alone have no plane to be drawn in; see summary()")
  plane <- fit$plane %or% natively(native_sample(fit$model, 1000, 0))$plane
  points <- do.call(rbind, plane$points)
  ellipses <- lapply(plane$ellipses, function(outline) do.call(rbind, outline))
  extent <- rbind(points, do.call(rbind, ellipses))
  colours <- grDevices::palette.colors(9, "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 1)]
  colours <- c(rep_len(unname(colours), fit$G), "grey50")
  symbols <- c(rep_len(c(16, 17, 15, 18, 1, 2), fit$G), 4)
  # Noise comes after the clusters.
  place <- pmin(plane$labels, fit$G) + 1
  usual <- list(
    x = points, col = colours[place], pch = symbols[place], cex = 0.7,
    xlab = plane$axes[1], ylab = plane$axes[2],
    xlim = range(extent[, 1]), ylim = range(extent[, 2]),
    sub = if (is.null(fit$plane)) "Rows drawn from the model"
  )
  plot_with(usual, ...)
  for (k in seq_along(ellipses)) graphics::lines(ellipses[[k]], col = colours[k])
  shown <- seq_len(max(place, fit$G))
  graphics::legend(
    "bottom", c(fit$cluster_names, "Noise")[shown],
    col = colours[shown], pch = symbols[shown], ncol = min(length(shown), 8),
    inset = c(0, 1), xpd = TRUE, bty = "n"
  )
}

plot_scores <- function(fit, ...) {
  scores <- fit$scores
  if (is.null(scores)) refuse("K was not chosen; give `k` several numbers")
  criterion <- fit$report[["criterion"]]
  if (criterion == "agreement") {
    values <- pmax(scores$agreement, 0) * scores$silhouette
    label <- "Agreement times silhouette (higher is better)"
  } else {
    values <- scores[[criterion]]
    label <- paste(toupper(criterion), "(lower is better)")
  }
  plot_with(list(x = scores$k, y = values, type = "b", xlab = "K", ylab = label, xaxt = "n"), ...)
  graphics::axis(1, at = scores$k)
  graphics::points(fit$G, values[scores$k == fit$G], pch = 16, cex = 1.4)
}
