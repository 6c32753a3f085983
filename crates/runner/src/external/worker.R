# Calls a user's function for lasdp. Each line of input is one call, and gets one marked answer.
local({
  arguments <- commandArgs(TRUE)
  reply <- function(...) {
    # The function may have diverted the output, and not undone that.
    while (sink.number() > 0) sink()
    cat("\n", paste(c(arguments[1], ...), collapse = " "), "\n", sep = "")
    flush(stdout())
  }
  loaded <- NULL
  answer <- function(words) {
    words <- gsub("[[:space:]]|^$", "_", as.character(words))
    if (!identical(loaded, loadedNamespaces())) {
      loaded <<- loadedNamespaces()
      versions <- sapply(loaded, function(name) unname(getNamespaceVersion(name)))
      added <- versions != format(getRversion())
      reply("software", "R", format(getRversion()), rbind(sprintf("R:%s", loaded[added]), versions[added]))
    }
    reply("answer", words)
  }
  rows <- function(request) {
    values <- readBin(request$data, "double", prod(request$shape), endian = "little")
    matrix(values, ncol = request$shape[2], byrow = TRUE)
  }
  kinds <- list(
    fit = function(call, request) {
      x <- rows(request)
      started <- Sys.time()
      labels <- call(x, request$k, request$seed)
      c(sprintf("%.6f", as.numeric(Sys.time() - started, units = "secs")), as.character(labels))
    },
    draw = function(call, request) {
      found <- call(request$seed)
      if (!is.list(found) || is.data.frame(found) || length(found) != 2) stop("return list(x, truth)")
      x <- as.matrix(found[[1]])
      if (!is.numeric(x)) stop("x must be numeric")
      writeBin(as.double(t(x)), request$data, endian = "little")
      c(sprintf("%d", dim(x)), as.character(found[[2]]))
    },
    score = function(call, request) {
      truth <- if (!is.null(request$truth)) as.integer(request$truth + 1)
      format(call(rows(request), truth, as.integer(request$labels + 1)), digits = 17)
    }
  )
  requests <- file("stdin", "r")
  tryCatch({
    set.seed(0)
    source(arguments[2])
    users_function <- get(arguments[3], globalenv(), mode = "function")
    answer(NULL)
    while (length(line <- readLines(requests, 1)) > 0) {
      request <- eval(parse(text = line))
      keys <- names(request$settings)
      known <- names(formals(users_function))
      settings <- request$settings[!keys %in% request$optional | keys %in% known | "..." %in% known]
      call <- function(...) do.call(function(...) users_function(...), c(list(...), settings))
      set.seed(request$seed)
      answer(if (request$kind == "taken") unlist(settings) else kinds[[request$kind]](call, request))
    }
  }, error = function(error) reply("error", gsub("[[:space:]]+", " ", conditionMessage(error))))
})
