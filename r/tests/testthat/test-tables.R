flowers <- iris[1:4]
fitted_means <- function(x, ...) unname(lasdp(x, 2, "em", 1, ...)$parameters$mean)

test_that("whatever is.na calls missing is missing", {
  skip_if_not_installed("haven")
  coded <- gappy <- flowers
  gappy$Sepal.Width[c(4, 70)] <- NA
  coded$Sepal.Width <- haven::labelled_spss(replace(flowers[[2]], c(4, 70), 9), na_values = 9)
  expect_error(lasdp(coded, 2), "row 4", class = "lasdp_error")
  expect_equal(fitted_means(coded, keep_missing = TRUE), fitted_means(gappy, keep_missing = TRUE))
})

test_that("64-bit integers are the numbers that they print as", {
  skip_if_not_installed("bit64")
  plain <- wide <- round(10 * flowers)
  plain$Sepal.Width[5] <- NA
  wide[] <- lapply(plain, bit64::as.integer64)
  expect_equal(fitted_means(wide, keep_missing = TRUE), fitted_means(plain, keep_missing = TRUE))
  expect_equal(fitted_means(wide[[3]]), fitted_means(plain[[3]]))
})

test_that("a frame needs no names, and a matrix in it is one column", {
  expect_equal(fitted_means(unname(flowers)), fitted_means(flowers))
  scaled <- flowers
  scaled[] <- lapply(flowers, scale)
  fit <- lasdp(scaled, 2, "em", 1, columns = c("Petal.Length", "Petal.Width"))
  expect_identical(rownames(fit$parameters$mean), names(flowers)[3:4])
  expect_identical(predict(fit, data.frame(scale(flowers)))$classification, fit$classification)

  nested <- data.frame(answers = I(as.matrix(flowers[3:4] > 1.5)), flowers[1:2])
  for (columns in list("answers", 1)) {
    fit <- lasdp(nested, 2, "em", 1, categorical = columns)
    expect_identical(names(fit$parameters$categories), c("answers[1]", "answers[2]"))
    expect_identical(rownames(fit$parameters$mean), names(flowers)[1:2])
  }
})

test_that("a decimal comma in R's printing changes nothing", {
  coded <- flowers
  coded$Sepal.Width[7] <- -9.9
  expected <- fitted_means(coded, missing = -9.9, keep_missing = TRUE)
  before <- options(OutDec = ",")
  on.exit(options(before))
  expect_equal(fitted_means(coded, missing = -9.9, keep_missing = TRUE), expected)
})
