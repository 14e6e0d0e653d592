# Usage: Rscript segmented.R TABLE.csv SEGMENTS
# Prints the seconds and the sum of squares of package segmented, with its default restarts.
suppressMessages(library(segmented))
arguments <- commandArgs(trailingOnly = TRUE)
rows <- setNames(read.csv(arguments[1]), c("x", "y"))
set.seed(1)
seconds <- system.time(
    fit <- segmented(lm(y ~ x, rows), ~x, npsi = as.integer(arguments[2]) - 1)
)[["elapsed"]]
cat(seconds, format(sum(residuals(fit)^2), digits = 15), "\n")
