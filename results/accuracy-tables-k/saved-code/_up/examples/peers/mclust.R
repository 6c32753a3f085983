# mclust's Mclust as a method of lasdp. If k is a range, Mclust chooses from it.
suppressMessages(library(mclust))

fit <- function(x, k, seed, noise = FALSE) {
  start <- list()
  if (noise) {
    # Like lasdp's, the start leaves out the quarter of the rows that lie farthest from others.
    reach <- apply(as.matrix(dist(scale(x))), 1, function(row) sort(row)[11])
    start <- list(noise = reach > quantile(reach, 0.75))
  }
  model <- Mclust(x, G = k, initialization = start, verbose = FALSE)
  if (is.null(model)) stop("Mclust found no model")
  model$classification
}
