# Rscript serve.R: fixest's side of the benchmark, on every core. sides.mjs has the protocol.
library(fixest)
setFixest_notes(FALSE)
setFixest_nthreads(0)

doubles <- function(path) readBin(path, "double", file.size(path) / 8)

# The call to time. It gives the numbers that fits.mjs takes from our model.
prepare <- function(x, y, groups) {
  table <- data.frame(x, y = y)
  terms <- paste("y ~", paste(head(names(table), -1), collapse = "+"))
  table[c("shop", "week")] <- matrix(as.integer(groups), ncol = 2)
  function() {
    model <- feols(as.formula(paste(terms, "| shop + week")), table, cluster = ~shop)
    c(coef(model), log(se(model)))
  }
}

nothing <- setNames(list(), character())
requests <- list(
  load = function(m, files, ...) {
    run <<- prepare(matrix(doubles(files[1]), m), doubles(files[2]), doubles(files[3]))
    list(default = nothing)
  },
  time = function(least, ...) {
    start <- Sys.time()
    calls <- 0
    repeat {
      result <- run()
      calls <- calls + 1
      seconds <- as.numeric(Sys.time() - start, units = "secs")
      if (seconds >= least) return(list(seconds = seconds / calls, digest = as.vector(result)))
    }
  },
  rest = function(...) {
    gc()
    Sys.sleep(0.03)
    nothing
  })

send <- function(reply) {
  cat(jsonlite::toJSON(reply, auto_unbox = TRUE, digits = NA), "\n", sep = "")
  flush(stdout())
}

# A small fit loads its code.
invisible(prepare(matrix(runif(400), 200), round(runif(200)), sample(9, 400, replace = TRUE))())
send(list(value = sprintf("%s, on R %s", packageVersion("fixest"), getRversion())))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1)) > 0) {
  name <- jsonlite::fromJSON(line, simplifyVector = FALSE)[[1]]
  send(tryCatch(
    list(value = do.call(requests[[name]], jsonlite::fromJSON(line)[[2]])),
    error = function(error) list(error = conditionMessage(error))))
}
