# From R's arguments to a call of the native part, and from its errors and notes to R's conditions.

refuse <- function(...) {
  stop(errorCondition(paste0(...), class = "lasdp_error"))
}

doubt <- function(...) {
  warning(warningCondition(paste0(...), class = "lasdp_warning"))
}

# Evaluates a call of the native part, whose errors get the class `lasdp_error`.
natively <- function(code) {
  tryCatch(code, error = function(error) refuse(conditionMessage(error)))
}

is_count <- function(value, least = 1) {
  is.numeric(value) && length(value) == 1 && isTRUE(value >= least && value %% 1 == 0)
}

# `seed`, or one from R's generator.
seed_or_drawn <- function(seed) {
  if (is.null(seed)) {
    return(sample.int(.Machine$integer.max, 1))
  }
  if (!is_count(seed, 0)) refuse("`seed` must be a whole number from 0")
  seed
}

# The native part calls this often. Sleeping lets R see Ctrl-C.
attendant <- function(verbose) {
  function(stage, steps) {
    if (verbose) cat(sprintf("\r%.0f steps, %-16s", steps, stage), file = stderr())
    Sys.sleep(0)
  }
}

# A list of matrices, or an array whose last index is the cluster, as a list of matrices.
as_matrices <- function(value, name) {
  if (is.array(value) && length(dim(value)) == 3) value <- asplit(value, 3)
  if (length(dim(value)) == 2) value <- list(value)
  lapply(value, function(item) {
    item <- as.matrix(item)
    if (!is.numeric(item) && !is.logical(item)) refuse("`", name, "` must hold numeric matrices")
    if (!is.double(item)) storage.mode(item) <- "double"
    item
  })
}

# From 1, with 0 or NA for no label, to the library's from 0.
as_start <- function(labels) {
  if (!is.numeric(labels)) labels <- as.integer(factor(labels))
  replace(labels - 1, labels %in% 0, NA)
}

# A matrix of two columns, a list of pairs, or one pair, as such a matrix.
as_pairs <- function(value, name) {
  pairs <- if (is.list(value) && !is.data.frame(value)) do.call(rbind, value) else value
  pairs <- if (is.null(dim(pairs))) rbind(pairs) else as.matrix(pairs)
  if (!is.numeric(pairs) || ncol(pairs) != 2 || !all(vapply(pairs, is_count, TRUE))) {
    refuse("`", name, "` must be pairs of rows, from 1, such as rbind(c(1, 4), c(2, 3))")
  }
  unname(pairs)
}

# The value of one setting as the native part reads it.
as_key <- function(value, name) {
  rows <- function(matrix) lapply(seq_len(nrow(matrix)), function(i) as.list(matrix[i, ]))
  switch(name,
    columns = , ignore = , categorical = , missing = as.list(as_words(value)),
    label_column = , weights = , known_labels = as_words(value),
    covariances = lapply(as_matrices(value, name), rows),
    must_link = , cannot_link = rows(as_pairs(value, name) - 1),
    shares = as.list(as.vector(value)),
    start_labels = as_start(value),
    if (is.factor(value)) as_words(value) else value
  )
}

# What lasdp calls the arguments of Mclust.
from_mclust <- c(G = "k", modelNames = "structure", initialization = "start", prior = "regularise")

# `weights` and `known_labels` name a column, or else have a value for each row.
native_call <- function(keys, threads = NULL, verbose = FALSE) {
  keys <- Filter(Negate(is.null), keys)
  if (!all(nzchar(names(keys))) || anyDuplicated(names(keys))) {
    refuse("give each setting once and by its name, as in method = \"em\"")
  }
  for (name in intersect(names(keys), names(from_mclust))) {
    refuse("mclust's `", name, "` is called `", from_mclust[[name]], "` here")
  }
  if (!is.null(threads) && !(is_count(threads) && threads <= 1024)) {
    refuse("`threads` must be a whole number from 1 to 1024")
  }
  call <- list(threads = as.integer(threads %or% 0), attend = attendant(isTRUE(verbose)))
  if (length(keys[["weights"]]) > 1) {
    if (!is.numeric(keys[["weights"]])) refuse("`weights` must be numbers, or name one column")
    call$weights <- as.double(keys[["weights"]])
    keys[["weights"]] <- NULL
  }
  if (length(keys[["known_labels"]]) > 1) {
    call$known_labels <- as_words(keys[["known_labels"]])
    keys[["known_labels"]] <- NULL
  }
  call$keys <- Map(as_key, keys, names(keys))
  call
}

# The levels of the known labels, if those are a factor or name one among the columns of `x`.
class_order <- function(x, known) {
  if (length(known) == 1 && is.data.frame(x)) {
    known <- tryCatch(x[[known]], error = function(e) NULL)
  }
  if (is.factor(known)) as_words(levels(known))
}

# A doubt is a warning, and what was left out or guessed is a message.
announce <- function(notes) {
  for (note in notes) {
    if (note$level == "warning") doubt(note$words)
    if (note$level == "notice") message(note$words)
  }
}

`%or%` <- function(value, otherwise) if (is.null(value)) otherwise else value
