# A formula as a table and the settings that choose its columns.

# The table `x`, the `keys` and any `terms` that lasdp's arguments come to.
with_formula <- function(x, data, keys) {
  if (!inherits(x, "formula")) {
    if (!is.null(data)) refuse("`data` goes with a formula; give the table as `x`")
    return(list(x = x, keys = keys))
  }
  if (length(x) != 2) refuse("a clustering has no response; write the formula as ~ a + b")
  for (key in intersect(names(keys), c("columns", "ignore"))) {
    refuse("the formula chooses the columns; leave out `", key, "`")
  }
  terms <- attr(model_frame(x, data), "terms")
  if (length(attr(terms, "order")) == 0 || any(attr(terms, "order") > 1)) {
    refuse("the formula must be a sum of columns, as in ~ a + log(b)")
  }
  table <- formula_columns(terms, data)

  # Any columns that other settings name come along, and are no features.
  others <- keys[intersect(names(keys), c("weights", "known_labels", "label_column"))]
  others <- intersect(unlist(Filter(function(value) length(value) == 1, others)), names(data))
  features <- setdiff(names(table), others)
  is_named <- function(column) is.factor(column) || is.character(column)
  categorical <- union(features[vapply(table[features], is_named, TRUE)], keys[["categorical"]])
  if (length(others) > 0) table[others] <- data[others]
  if (length(categorical) > 0) keys$categorical <- categorical
  if (!all(features %in% categorical)) keys$columns <- setdiff(features, categorical)
  list(x = table, keys = keys, terms = terms)
}

model_frame <- function(formula, data) {
  if (is.matrix(data)) data <- as.data.frame(data)
  natively(stats::model.frame(formula, data, na.action = stats::na.pass))
}

# The columns that `terms` add up, computed from `data`.
formula_columns <- function(terms, data) {
  frame <- model_frame(terms, data)
  frame[rowSums(attr(terms, "factors")) > 0]
}
