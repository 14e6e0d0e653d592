# Rscript ltsreg.R TABLE.csv: least trimmed squares of the last column on the others. Prints the
# seconds of the fit alone, the rows that it kept, the sum of their squares, and the rows it flags.
table <- as.matrix(read.csv(commandArgs(trailingOnly = TRUE)[1]))
x <- table[, -ncol(table), drop = FALSE]
y <- table[, ncol(table)]
invisible(loadNamespace("robustbase"))
set.seed(0)
seconds <- system.time(fit <- robustbase::ltsReg(x, y, mcd = FALSE))[["elapsed"]]
squares <- sort((y - cbind(1, x) %*% fit$raw.coefficients)^2)[seq_len(fit$quan)]
cat(seconds, fit$quan, sprintf("%.17g", sum(squares)), sum(fit$lts.wt == 0), "\n")
