# Matrices and data frames as typed columns, of which the native part chooses.

# As text in UTF-8. The native part reads a decimal point, whatever R is set to print.
as_words <- function(values) {
  before <- options(OutDec = ".")
  on.exit(options(before))
  replace(enc2utf8(as.character(values)), is.na(values), NA)
}

typed_column <- function(column) {
  if (length(dim(column)) == 2) {
    return(typed_table(column))
  }
  if (inherits(column, c("Date", "POSIXt", "difftime"))) {
    list(kind = "dates", values = as_words(column))
  } else if (is.factor(column) || is.list(column)) {
    list(kind = "levels", values = as_words(column), order = as_words(levels(column)))
  } else if (is.logical(column)) {
    list(kind = "booleans", values = as.vector(column))
  } else if (inherits(column, "integer64")) {
    list(kind = "whole", values = as.vector(unclass(column)))
  } else if (is.numeric(column)) {
    # A class may call more values missing, as haven's does with those that SPSS declares.
    list(kind = "numbers", values = replace(as.double(unclass(column)), is.na(column), NA))
  } else {
    list(kind = "text", values = as_words(column))
  }
}

# The columns of a matrix or a data frame.
columns_of <- function(x) {
  if (is.data.frame(x)) {
    return(unname(as.list(x)))
  }
  is_wide <- inherits(x, "integer64")
  column <- function(j) structure(unname(unclass(x)[, j]), class = if (is_wide) "integer64")
  lapply(seq_len(ncol(x)), column)
}

# A column that is itself a table. One that has a single column, as scale() gives, is a plain one.
typed_table <- function(table) {
  items <- lapply(columns_of(table), typed_column)
  if (length(items) == 1) items[[1]] else list(kind = "list", values = items)
}

# `x` as a matrix or a data frame. A vector is one column.
as_rows <- function(x, argument) {
  if (inherits(x, "dist")) refuse("`", argument, "` holds distances; give the rows themselves")
  if (is.null(dim(x)) && is.numeric(x)) {
    x <- if (is.object(x)) structure(list2DF(list(x)), names = NULL) else as.matrix(x)
  }
  if (!is.matrix(x) && !is.data.frame(x)) {
    refuse("`", argument, "` must be a matrix or a data frame, not ", class(x)[1])
  }
  if (any(dim(x) == 0)) refuse("`", argument, "` has no rows or no columns; give some data")
  x
}

native_table <- function(x, argument = "x") {
  x <- as_rows(x, argument)
  names <- if (!is.null(colnames(x))) enc2utf8(colnames(x))
  if (is.matrix(x) && is.numeric(x) && !inherits(x, "integer64")) {
    if (!is.double(x)) storage.mode(x) <- "double"
    return(list(matrix = x, names = names))
  }
  if (is.matrix(x) && !is.numeric(x)) names <- enc2utf8(names(as.data.frame(x)))
  list(columns = lapply(columns_of(x), typed_column), names = names)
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
