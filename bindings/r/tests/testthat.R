options(whittle.cores = 2)
library(whittle)
testthat::test_check("whittle")
