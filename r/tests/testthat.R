library(testthat)
library(lasdp)

test_check("lasdp")
