# Rscript fit_csv.R [FILE]: what fit_csv.py does, after data.table's fread on every core.
path <- commandArgs(trailingOnly = TRUE)
data.table::setDTthreads(0)
if (length(path) == 0) {
  cat(sprintf("from data.table %s, on R %s\n", packageVersion("data.table"), getRversion()))
  quit()
}
columns <- data.table::fread(path, showProgress = FALSE)
m <- nrow(columns)
n <- ncol(columns)
triangle <- function(x) qr.R(qr.default(x, tol = 0))
r <- triangle(do.call(rbind, lapply(seq(1, m, by = 2048), function(start) {
  rows <- start:min(start + 2047, m)
  triangle(do.call(cbind, c(1, lapply(columns, `[`, rows))))
})))
inverse <- backsolve(r[1:n, 1:n], diag(n))
errors <- sqrt(rowSums(inverse^2)) * abs(r[n + 1, n + 1]) / sqrt(m - n)
listed <- function(x) paste(sprintf("%.17g", x), collapse = ",")
cat(sprintf('{"coefficients":[%s],"standardErrors":[%s]}\n',
            listed(inverse %*% r[1:n, n + 1]), listed(errors)))
