# Matrices and data frames as typed columns, of which the native part chooses.

typed_column <- function(column) {
  words <- function() enc2utf8(as.character(column))
  if (inherits(column, c("Date", "POSIXt", "difftime"))) {
    list(kind = "dates", values = words())
  } else if (is.factor(column) || is.list(column)) {
    list(kind = "levels", values = words())
  } else if (is.logical(column)) {
    list(kind = "booleans", values = as.vector(column))
  } else if (is.numeric(column)) {
    list(kind = "numbers", values = as.double(column))
  } else {
    list(kind = "text", values = words())
  }
}

# A column that is itself a table becomes the columns `name[1]`, `name[2]` and so on.
flat_columns <- function(frame) {
  flat <- Map(function(column, name) {
    if (length(dim(column)) != 2) {
      return(stats::setNames(list(column), name))
    }
    parts <- as.list(as.data.frame(unclass(column)))
    stats::setNames(parts, sprintf("%s[%d]", name, seq_along(parts)))
  }, frame, names(frame))
  do.call(c, unname(flat))
}

# `x` as a matrix or a data frame. A vector is one column.
as_rows <- function(x, argument) {
  if (inherits(x, "dist")) refuse("`", argument, "` holds distances; give the rows themselves")
  if (is.null(dim(x)) && is.numeric(x)) x <- as.matrix(x)
  if (!is.matrix(x) && !is.data.frame(x)) {
    refuse("`", argument, "` must be a matrix or a data frame, not ", class(x)[1])
  }
  if (any(dim(x) == 0)) refuse("`", argument, "` has no rows or no columns; give some data")
  x
}

native_table <- function(x, argument = "x") {
  x <- as_rows(x, argument)
  if (is.matrix(x) && is.numeric(x)) {
    if (!is.double(x)) storage.mode(x) <- "double"
    return(list(matrix = x, names = if (!is.null(colnames(x))) enc2utf8(colnames(x))))
  }
  columns <- flat_columns(as.data.frame(x))
  list(columns = lapply(columns, typed_column), names = enc2utf8(names(columns)))
}

# Those that the user gave, and not the numbers that every data frame has.
row_names <- function(x) {
  if (is.data.frame(x) && .row_names_info(x) < 0) NULL else rownames(x) %or% names(x)[is.atomic(x)]
}

# `classification`, `z` and `uncertainty` for each row of `x`. A row that was dropped has NA.
by_row <- function(found, x, cluster_names, has_noise) {
  z <- found$memberships
  colnames(z) <- cluster_names
  if (has_noise) z <- cbind(z, noise = pmax(0, 1 - rowSums(z)))
  labels <- found$labels
  if (length(found$dropped) > 0) {
    message(length(found$dropped), " row(s) with a missing value are left out and marked NA")
    z <- z[places_of_rows(found), , drop = FALSE]
    labels <- labels[places_of_rows(found)]
  }
  if (length(row_names(x)) == length(labels)) names(labels) <- rownames(z) <- row_names(x)
  largest <- z[cbind(seq_along(labels), max.col(z, "first"))]
  list(classification = labels, z = z, uncertainty = stats::setNames(1 - largest, names(labels)))
}

# The place of each row of the input among those that were kept.
places_of_rows <- function(found) {
  rows <- seq_len(length(found$labels) + length(found$dropped))
  match(rows, setdiff(rows, found$dropped))
}
