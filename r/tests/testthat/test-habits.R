test_that("all structures reach at least mclust's BIC, and $bic has the other sign", {
  skip_if_not_installed("mclust")
  theirs <- max(mclust::mclustBIC(iris[1:4], verbose = FALSE), na.rm = TRUE)
  fit <- lasdp(iris[1:4], method = "em", structure = "all", seed = 1)
  expect_gte(-fit$bic, theirs - 0.01)
  expect_identical(fit$modelName, "VEV")
  expect_equal(fit$bic, BIC(fit))
  expect_equal(nrow(unique(fit$scores[c("k", "structure")])), 9 * 14)
})

test_that("standard errors are near mclust's, and every way to the intervals agrees", {
  fit <- lasdp(faithful, 2, "em", seed = 1, intervals = TRUE, resamples = 2000)
  ends <- confint(fit)
  expect_equal(unname(ends[1, ]), with(fit$report$intervals$shares[[1]], c(lower, upper)))
  expect_equal(unname(ends[6, 2]), fit$report$intervals$means[[2]][[2]]$upper)
  expect_true(all(ends[, 1] < coef(fit) & coef(fit) < ends[, 2]))
  expect_error(confint(update(fit, intervals = NULL, resamples = NULL)), "intervals = TRUE")
  expect_error(confint(fit, level = 0.9999), "too few", class = "lasdp_error")
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit, conf.int = TRUE)
  expect_equal(tidied$mean.waiting.conf.low, unname(ends[c(4, 6), 1]))

  skip_if_not_installed("mclust")
  suppressPackageStartupMessages(library(mclust))
  set.seed(1)
  model <- Mclust(faithful, 2, "VVV", verbose = FALSE)
  theirs <- summary(MclustBootstrap(model, nboot = 2000, verbose = FALSE), what = "se")
  order <- order(model$parameters$pro)[rank(fit$parameters$pro)]
  ratios <- sqrt(diag(vcov(fit))) / c(theirs$pro[order], theirs$mean[, order])
  expect_lt(max(abs(ratios - 1)), 0.15)
})

test_that("a formula chooses and computes the columns, for new rows too", {
  fit <- lasdp(~ log(Petal.Length) + Sepal.Width + Species, 3, "em", seed = 1, data = iris)
  expect_identical(rownames(fit$parameters$mean), c("log(Petal.Length)", "Sepal.Width"))
  expect_named(fit$parameters$categories, "Species")
  expect_equal(predict(fit, iris)$classification, fit$classification, ignore_attr = TRUE)
  expect_identical(predict(fit, NULL), predict(fit))
  expect_equal(update(fit, ~ . - Species, k = 2)$df, 11)
  expect_error(lasdp(a ~ b, data = iris), "response", class = "lasdp_error")
  expect_error(lasdp(~ Sepal.Width * Petal.Width, data = iris), "sum", class = "lasdp_error")
})

test_that("classes and levels keep a factor's order, and tidy joins with augment", {
  skip_if_not_installed("generics")
  order <- c("virginica", "setosa", "versicolor")
  flowers <- transform(iris, Species = factor(Species, order))
  for (known in list("Species", flowers$Species)) {
    fit <- suppressMessages(lasdp(flowers, 3, "em", seed = 1, known_labels = known))
    expect_identical(fit$cluster_names, order)
    rows <- generics::augment(fit, flowers)
    joined <- merge(rows, generics::tidy(fit), by.x = ".class", by.y = "component")
    expect_equal(joined$mean.Petal.Length, ave(joined$Petal.Length, joined$Species))
  }
  fit <- lasdp(~ wool + tension, 2, "em", seed = 1, data = warpbreaks, free_categories = TRUE)
  expect_identical(rownames(fit$parameters$categories$tension), c("L", "M", "H"))
  expect_output(print(summary(fit)), "2 columns.*latent classes.*tension +L.*tension +M")

  fit <- suppressWarnings(lasdp(faithful, 2, "em", seed = 1, noise = TRUE))
  expect_equal(sum(generics::tidy(fit)$proportion), 1)
  expect_equal(rowSums(generics::augment(fit, faithful)[5:7]), rep(1, 272), ignore_attr = TRUE)
  expect_identical(generics::glance(fit)$structure, "full")
})

test_that("the transform and its mixture give the likelihood", {
  set.seed(1)
  x <- exp(cbind(b = rnorm(400, c(0, 4)), a = rnorm(400, c(3, 0))))
  fit <- lasdp(x, 2, seed = 1)
  transform <- fit$parameters$transform
  expect_identical(transform$powers$column, c("b", "a"))
  z <- t((t(x) - transform$powers$centre) / transform$powers$scale)
  power <- matrix(transform$powers$power, 400, 2, byrow = TRUE)
  y <- ifelse(power < 1e-9, log1p(z), expm1(power * log1p(z)) / power)
  density <- function(k) {
    sigma <- transform$sigma[, , k]
    distances <- mahalanobis(y, transform$mean[, k], sigma)
    fit$parameters$pro[k] * exp(-distances / 2) / (2 * pi * sqrt(det(sigma)))
  }
  jacobian <- sum((power - 1) * log1p(z)) - 400 * sum(log(transform$powers$scale))
  expect_equal(sum(log(density(1) + density(2))) + jacobian, fit$loglik)
})

test_that("it says what a likelihood is of, and that whole weights are counts", {
  expect_warning(BIC(lasdp(iris[1:4], 2, "em", seed = 1, pca = 2)), "2 principal components")
  expect_silent(BIC(lasdp(iris[1:4], 2, "em", seed = 1)))
  counts <- rep(1:2, 136)
  expect_message(lasdp(faithful, 2, "em", seed = 1, weights = counts), "counts")
  expect_silent(lasdp(faithful, 2, "em", seed = 1, weights = counts, weights_are = "counts"))
  expect_match(format(citation("lasdp"), "text"), "\\(202\\d\\)")
})
