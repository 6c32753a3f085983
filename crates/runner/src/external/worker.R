# Calls a user's function for lasdp. Each line of input is one call, and gets one marked line.
local({
  arguments <- commandArgs(TRUE)
  reply <- function(...) {
    cat("\n", paste(c(arguments[1], ...), collapse = " "), "\n", sep = "")
    flush(stdout())
  }
  requests <- file("stdin", "r")
  tryCatch({
    source(arguments[2])
    fit <- get(arguments[3], globalenv(), mode = "function")
    reply("ready")
    while (length(line <- readLines(requests, 1)) > 0) {
      request <- eval(parse(text = line))
      values <- readBin(request$data, "double", request$n * request$p, endian = "little")
      x <- matrix(values, ncol = request$p, byrow = TRUE)
      keys <- names(request$settings)
      known <- names(formals(fit))
      settings <- request$settings[!keys %in% request$optional | keys %in% known | "..." %in% known]
      set.seed(request$seed)
      started <- Sys.time()
      labels <- do.call(fit, c(list(quote(x), request$k, request$seed), settings))
      seconds <- as.numeric(Sys.time() - started, units = "secs")
      reply("labels", sprintf("%.6f", seconds), gsub("[[:space:]]", "_", as.character(labels)))
    }
  }, error = function(error) reply("error", gsub("[[:space:]]+", " ", conditionMessage(error))))
})
