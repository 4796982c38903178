# Each line in is a setting, a width, and a table by rows.
# Each line out is the fields of lmrob.py's `Fit`.
library(robustbase)
input <- file("stdin", "r")
cpu <- function() sum(proc.time()[1:2])
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, " ", fixed = TRUE)[[1]]
  width <- as.integer(words[2])
  table <- matrix(as.numeric(words[-(1:2)]), ncol = width, byrow = TRUE)
  control <- switch(words[1],
    default = lmrob.control(),
    patient = lmrob.control(k.max = 5000, max.it = 5000),  # the default, run until it converges
    lmrob.control(words[1])
  )
  answer <- tryCatch({
    start <- cpu()
    repeats <- 0
    while (repeats == 0 || cpu() - start < 0.02) {  # the clock counts milliseconds
      set.seed(0)
      fit <- suppressWarnings(lmrob.fit(cbind(1, table[, -width]), table[, width], control))
      repeats <- repeats + 1
    }
    errors <- if (is.matrix(fit$cov)) sqrt(diag(fit$cov)) else rep(NaN, width)
    c((cpu() - start) / repeats, fit$scale, fit$coefficients, errors, fit$rweights)
  }, error = function(e) rep(NaN, 2 + 2 * width + nrow(table)))
  cat(sprintf("%.17g", ifelse(is.na(answer), NaN, answer)), "\n")
  flush(stdout())
}
