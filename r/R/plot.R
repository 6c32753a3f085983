# The pictures of a fit, in base graphics. The native part gives each as a chart.

plot.lasdp <- function(x, what = c("classification", "scores", "profile", "categories"), ...) {
  pictures <- upgraded(x)$pictures
  chart <- switch(match.arg(what),
    classification = pictures$clusters %or% chart_of_draws(x) %or% pictures$categories,
    scores = pictures$scores %or% refuse("K was not chosen; give `k` several numbers"),
    profile = pictures$profile %or% refuse("a profile needs the rows; call lasdp() again"),
    categories = pictures$categories %or% refuse("the fit has no categories; see `categorical`")
  )
  draw_chart(chart, ...)
  invisible(x)
}

chart_of_draws <- function(fit) {
  if (fit$d == 0) {
    return(NULL)
  }
  chart <- natively(native_sample(fit$model, 1000, 0))$picture
  chart$title <- "Rows drawn from the model"
  chart
}

# The colour, marker and dashes of a group, which counts from 0. That of none is grey.
style_of <- function(group) {
  if (is.null(group)) {
    return(list(col = "grey50", pch = 16, lty = 1))
  }
  colours <- unname(grDevices::palette.colors(9, "Okabe-Ito")[c(6, 7, 4, 8, 2, 3, 1)])
  pick <- function(values) values[group %% length(values) + 1]
  list(col = pick(colours), pch = pick(c(16, 17, 15, 18, 1, 2)), lty = pick(1:4))
}

draw_mark <- function(mark, ...) {
  style <- style_of(mark$group)
  usual <- switch(mark$shape,
    rows = list(type = "p", cex = 0.7),
    points = list(type = "p"),
    series = list(type = "o", cex = 0.8),
    crosses = list(type = "p", pch = 4, col = "black", cex = 1.6),
    list(type = "l", lty = 1, lwd = 1.5)
  )
  if (mark$shape == "area") {
    graphics::polygon(mark$x, mark$y, col = "grey85", border = NA)
  } else {
    is_marker <- mark$shape %in% c("rows", "points", "series")
    given <- list(...)
    given <- given[is_marker & names(given) %in% c("col", "pch", "cex", "lty", "lwd")]
    arguments <- Reduce(utils::modifyList, list(style, usual, given))
    do.call(graphics::lines, c(list(mark$x, mark$y), arguments))
  }
}

# The user's graphical parameters take the place of the usual ones.
draw_chart <- function(chart, ...) {
  row_names <- unlist(chart$y$names)
  letter <- graphics::strwidth("n", "inches", cex = 0.8)
  notes <- strwrap(unlist(chart$notes), graphics::par("fin")[1] / letter - 4)
  legend_rows <- ceiling(length(chart$legend) / legend_columns(chart))
  line <- graphics::par("csi")
  name_lines <- max(0, graphics::strwidth(row_names, "inches")) / line
  margins <- c(4.5 + 0.8 * length(notes), max(4.2, name_lines + 1.5), 2.2 + legend_rows, 1)
  before <- graphics::par(mar = margins)
  on.exit(graphics::par(before))

  extent <- function(axis) range(unlist(lapply(chart$marks, `[[`, axis)), finite = TRUE)
  usual <- list(
    x = extent("x"), y = extent("y"), type = "n", xlab = chart$x$label, ylab = chart$y$label,
    xaxt = if (isTRUE(chart$x$is_whole)) "n" else "s", yaxt = if (is.null(row_names)) "s" else "n"
  )
  given <- list(...)
  do.call(graphics::plot, utils::modifyList(usual, given[names(given) != "main"]))
  graphics::title(given[["main"]] %or% chart$title, line = legend_rows + 0.8)
  if (isTRUE(chart$x$is_whole)) graphics::axis(1, at = unique(round(pretty(extent("x"), 8))))
  if (!is.null(row_names)) graphics::axis(2, seq_along(row_names) - 1, row_names, las = 1)
  for (mark in chart$marks) draw_mark(mark, ...)
  for (i in seq_along(notes)) {
    size <- 0.8 * graphics::par("cex")
    graphics::mtext(notes[i], side = 1, line = 3.3 + 0.8 * i, cex = size, adj = 1)
  }
  if (legend_rows > 0) draw_legend(chart)
}

legend_columns <- function(chart) max(1, min(length(chart$legend), 4))

draw_legend <- function(chart) {
  shapes <- vapply(chart$marks, `[[`, "", "shape")
  styles <- lapply(chart$legend, function(key) style_of(key$group))
  each <- function(name) unlist(lapply(styles, `[[`, name))
  has_markers <- any(shapes %in% c("rows", "points", "series"))
  graphics::legend(
    "bottom", vapply(chart$legend, `[[`, "", "name"),
    col = each("col"), pch = if (has_markers) each("pch") else NA,
    lty = if ("series" %in% shapes) each("lty") else if (has_markers) 0 else 1,
    ncol = legend_columns(chart), cex = 0.8, inset = c(0, 1), xpd = TRUE, bty = "n"
  )
}
