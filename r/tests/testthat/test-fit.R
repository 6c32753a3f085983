flowers <- iris[1:4]

test_that("EM has the likelihood, the BIC and the parameters of mclust", {
  skip_if_not_installed("mclust")
  start <- mclust::unmap(iris$Species)
  theirs <- mclust::meVVV(flowers, start, control = mclust::emControl(tol = 1e-12))
  ours <- lasdp(flowers, 3, "em", start_labels = iris$Species, tolerance = 1e-12)
  expect_equal(as.numeric(logLik(ours)), theirs$loglik, tolerance = 1e-6)
  expect_equal(BIC(ours), -mclust::bic("VVV", theirs$loglik, 150, 4, 3), tolerance = 1e-6)
  expect_equal(ours$z, theirs$z, tolerance = 1e-3, ignore_attr = TRUE)
  expect_equal(ours$parameters$mean, theirs$parameters$mean, tolerance = 1e-4, ignore_attr = TRUE)
  sigma <- theirs$parameters$variance$sigma
  expect_equal(ours$parameters$variance$sigma, sigma, tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("no row of the table of fits is far behind the best of mclust's like models", {
  skip_if_not_installed("mclust")
  models <- c("EII", "VII", "EEI", "VVI", "EEE", "VEV", "VVV")
  theirs <- -apply(mclust::mclustBIC(flowers, 1:6, models, verbose = FALSE), 1, max, na.rm = TRUE)
  expect_lt(max(lasdp(flowers, 1:6, seed = 1)$scores$bic - theirs), 2)
})

test_that("R's generator gives the seed, and a matrix, a frame and a tibble give one fit", {
  fit <- function(x, seed) {
    set.seed(seed)
    lasdp(x, 5, "kmeans", start = "random")$classification
  }
  expect_identical(fit(flowers, 1), fit(as.matrix(flowers), 1))
  expect_false(identical(fit(flowers, 1), fit(flowers, 2)))
  skip_if_not_installed("tibble")
  expect_identical(fit(flowers, 1), fit(tibble::as_tibble(flowers), 1))
})

test_that("factors, logicals, dates, NA and row names are what they are in R", {
  survey <- data.frame(
    flowers,
    kind = iris$Species, long = iris$Sepal.Length > 6, day = as.Date("2020-01-01") + 1:150,
    code = factor(rep(c(10, 20), 75)), row.names = paste0("plant", 1:150)
  )
  survey$Sepal.Width[c(3, 9)] <- NA
  expect_error(suppressMessages(lasdp(survey, 3)), "keep_missing", class = "lasdp_error")
  said <- capture_messages(
    fit <- lasdp(survey, 3, "em", 1, categorical = c("kind", "long"), keep_missing = TRUE)
  )
  expect_match(said, "`day`.*dates", all = FALSE)
  expect_match(said, "`code`.*`categorical`", all = FALSE)
  expect_identical(rownames(fit$parameters$mean), names(flowers))
  expect_setequal(rownames(fit$parameters$categories$long), c("True", "False"))
  expect_equal(unname(colSums(fit$parameters$categories$kind)), rep(1, 3))
  expect_identical(names(fit$classification), rownames(survey))
  expect_identical(predict(fit, rev(survey))$classification, fit$classification)

  expect_message(dropped <- lasdp(survey[1:4], 2, drop_missing = TRUE, seed = 1), "2 row")
  expect_identical(unname(which(is.na(dropped$classification))), c(3L, 9L))
  expect_identical(dim(dropped$z), c(150L, 2L))
})

test_that("noise is 0, counts are repeated rows, and known labels name the clusters", {
  far <- rbind(faithful, c(30, 300), c(-20, -100))
  noisy <- lasdp(far, 2, "em", 1, noise = TRUE)
  expect_identical(unname(tail(noisy$classification, 2)), c(0L, 0L))
  expect_equal(unname(rowSums(noisy$z)), rep(1, 274))

  counts <- rep(1:2, 136)
  counted <- lasdp(faithful, 2, "em", 1, weights = counts, tolerance = 1e-10)
  repeated <- lasdp(faithful[rep(1:272, counts), ], 2, "em", 1, tolerance = 1e-10)
  expect_equal(BIC(counted), BIC(repeated), tolerance = 1e-6)
  sampled <- lasdp(faithful, 2, "em", 1, weights = counts / 3)
  expect_equal(BIC(sampled), sampled$report$bic)

  known <- lasdp(flowers, 3, seed = 1, known_labels = replace(iris$Species, -seq(1, 150, 10), NA))
  expect_gt(mean(known$cluster_names[known$classification] == iris$Species), 0.9)
})

test_that("bad input is a condition in R's words", {
  refused <- function(code, words) expect_error(code, words, class = "lasdp_error")
  refused(lasdp(flowers, 0), "`k`")
  refused(lasdp(flowers, G = 3), "called `k`")
  refused(lasdp(replace(as.matrix(flowers), 3, NA), 2), "row 3, column 1.*`keep_missing`")
  refused(lasdp(flowers, 200), "distinct")
  refused(lasdp(flowers, 2, "magic"), "ila-sdp")
  refused(lasdp(flowers, 2, shrinkge = 0.1), "shrinkage")
  refused(lasdp(flowers, 2, shrinkage = "much"), "shrinkage")
  refused(lasdp(flowers, 2, shrinkage = Inf), "finite")
  refused(lasdp(flowers, 2, sheet = "a"), "for files")
  refused(lasdp(flowers, 2, weights = 1:3), "150 rows")
  refused(lasdp(flowers[0, ], 2), "no rows")
  refused(lasdp(dist(flowers), 2), "distances")
  refused(lasdp(list(1, 2), 2), "matrix or a data frame")
  refused(predict(lasdp(flowers, 2), flowers[1:3]), "Petal.Width")
  refused(logLik(lasdp(flowers, 2, "kmeans")), "no likelihood")
  expect_warning(lasdp(flowers, 3, "em", max_iterations = 1), class = "lasdp_warning")
})

test_that("Ctrl-C stops a fit, and forked workers do not hang", {
  skip_on_os("windows")
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  endless <- function() lasdp(flowers, 3, "em", start = "hc", tolerance = 0, max_iterations = 1e12)
  expect_identical(tryCatch(endless(), interrupt = function(condition) "stopped"), "stopped")
  labels <- function(seed) lasdp(flowers, 3, seed = seed)$classification
  expect_identical(parallel::mclapply(1:2, labels, mc.cores = 2), lapply(1:2, labels))
})
