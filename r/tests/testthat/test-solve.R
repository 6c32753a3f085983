group <- rep(1:3, each = 4)
cliques <- outer(group, group, "==")

test_that("the exact solver honours links, and costs may be logical or a frame", {
  for (costs in list(cliques, as.data.frame(cliques * 1))) {
    solution <- lasdp_solve(costs = costs, k = 3, solver = "exact")
    expect_equal(solution$status, "optimal")
    expect_equal(solution$objective, 12)
  }
  linked <- lasdp_solve(
    costs = cliques, k = 3, solver = "exact",
    must_link = rbind(c(1, 5)), cannot_link = rbind(c(1, 2))
  )
  expect_equal(linked$objective, 10.4)
  expect_equal(linked$labels[1], linked$labels[5])
})

test_that("a solution works after it was saved, or made in a forked worker", {
  solve_it <- function(...) lasdp_solve(costs = cliques, k = 3, seed = 1, threads = 1)
  path <- tempfile()
  saveRDS(solve_it(), path)
  expect_equal(readRDS(path)$blocks, solve_it()$blocks)
  expect_equal(lasdp_solve(costs = cliques, k = 3, warm_start = readRDS(path))$status, "converged")
  skip_on_os("windows")
  expect_equal(parallel::mclapply(1:2, solve_it, mc.cores = 2)[[2]]$rank, 3)
})

test_that("distances get a warning", {
  expect_warning(lasdp_solve(costs = dist(iris[1:30, 1:4]), k = 2), "distances")
})

test_that("anyone's labels can be certified", {
  x <- matrix(c(0, 0.2, 0.4, 9, 9.2))
  proof <- lasdp_certify(x, c("a", "a", "b", "b", "b"))
  expect_equal(proof$better_labels, c("a", "a", "a", "b", "b"))
  expect_true(lasdp_certify(x, proof$better_labels)$optimal)
})
