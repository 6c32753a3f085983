"""Arrays and data frames as typed columns, of which the native part chooses."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = list[str | None]


@dataclass(frozen=True)
class Column:
    """`kind` names the function of the native `Column` that takes such values."""

    kind: str
    values: NDArray[Any] | Words | list[bool | None] | list[Column]
    # That of the levels of a pandas Categorical.
    order: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """What the native part reads: an array of numbers, or typed columns."""

    values: NDArray[np.floating[Any]] | list[Column]
    names: list[str] | None


def is_frame(X: Any) -> bool:
    """Whether `X` is a table whose columns all have names."""
    return hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns)


def _absent(value: Any) -> bool:
    if isinstance(value, numbers.Number):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def words(values: Iterable[Any]) -> Words:
    """Each value as the name of a level. 2.0 is 2, as in a file."""

    def word(value: Any) -> str:
        return (
            str(value).removesuffix(".0") if isinstance(value, float | np.floating) else str(value)
        )

    return [None if _absent(value) else word(value) for value in values]


def codes(missing: Any) -> list[Any]:
    """The values that stand for a missing one, as a list."""
    return [] if missing is None else np.atleast_1d(np.asarray(missing, dtype=object)).tolist()


def _lists(values: NDArray[Any], first: Any) -> NDArray[np.float64] | None:
    """A matrix, if `values` are lists of numbers that are all as long as the `first`."""
    if not isinstance(first, list | tuple | np.ndarray) or len(first) == 0:
        return None
    gap = np.full(len(first), np.nan)
    try:
        rows = np.array([gap if _absent(value) else value for value in values])
    except ValueError:
        return None
    return rows.astype(np.float64) if rows.ndim == 2 and rows.dtype.kind in "biuf" else None


def _of_numbers(values: NDArray[Any]) -> Column:
    if values.dtype.kind == "b":
        return Column("booleans", values.tolist())
    if values.dtype.kind in "iu" and np.can_cast(values.dtype, np.int64):
        return Column("whole", np.require(values, np.int64, ["A", "C"]))
    if values.dtype == np.float32:
        return Column("singles", np.require(values, np.float32, ["A", "C"]))
    return Column("numbers", np.require(values, np.float64, ["A", "C"]))


def _typed(column: Any) -> Column:
    if "categor" in str(getattr(column, "dtype", "")).lower():
        levels = words(getattr(column.dtype, "categories", ())) if hasattr(column, "iloc") else []
        return Column("levels", words(column), tuple(level for level in levels if level))
    values = np.asarray(column)
    if values.dtype.kind in "biuf":
        return _of_numbers(values)
    present = [value for value in values if not _absent(value)]
    first = present[0] if present else None
    moments = datetime.date | datetime.time | datetime.timedelta
    if values.dtype.kind in "mM" or isinstance(first, moments):
        return Column("dates", words(column))
    if present and all(isinstance(value, bool | np.bool_) for value in present):
        return Column("booleans", [None if _absent(value) else bool(value) for value in values])
    if all(isinstance(value, numbers.Number | np.bool_) for value in present):
        floats = [np.nan if _absent(value) else float(value) for value in values]
        return Column("numbers", np.array(floats))
    if (lists := _lists(values, first)) is not None:
        return Column("list", [_of_numbers(item) for item in lists.T])
    return Column("text", words(values))


def of_columns(X: Any) -> Table:
    """The columns of a data frame, or of an array, whose columns are then x0, x1 and so on."""
    if is_frame(X):
        if len(set(X.columns)) < len(X.columns):
            raise ValueError("some columns of X have the same name; rename them")
        return Table([_typed(X[name]) for name in X.columns], list(X.columns))
    array = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
    if array.ndim != 2:
        raise ValueError(f"X must have rows and columns, not the shape {array.shape}")
    return Table([_typed(column) for column in array.T], [f"x{j}" for j in range(array.shape[1])])


def column_words(keys: Any, width: int) -> list[str]:
    """Names, positions from 0 or a mask, as the native part takes them.

    A name goes in double quotes, since it may look like a number.
    """
    if is_mask(keys):
        if len(keys) != width:
            raise ValueError(f"a mask needs {width} values, one for each column of X")
        keys = np.flatnonzero(keys)

    def word(key: Any) -> str:
        if isinstance(key, str):
            return f'"{key}"'
        if isinstance(key, bool) or not isinstance(key, numbers.Integral):
            raise TypeError(f"a column is a name or a position, not {key!r}")
        if not 0 <= int(key) < width:
            raise ValueError(f"X has no column {key}; its positions are 0 to {width - 1}")
        return str(int(key) + 1)

    is_one = isinstance(keys, str | numbers.Integral | np.bool_)
    return [] if keys is None else [word(key) for key in ([keys] if is_one else keys)]


def of_array(numbers: NDArray[Any], names: list[str] | None = None) -> Table:
    """Checked floats as a table. They are copied only if Rust cannot read them where they are."""
    has_whole_strides = all(stride % numbers.itemsize == 0 for stride in numbers.strides)
    if numbers.flags.aligned and numbers.dtype.isnative and has_whole_strides:
        return Table(np.asarray(numbers), names)
    return Table(np.array(numbers, dtype=np.float64, order="C"), names)


def is_mask(keys: Any) -> bool:
    """Whether `keys` is a list of True and False."""
    if isinstance(keys, str) or not hasattr(keys, "__len__") or len(keys) == 0:
        return False
    return all(isinstance(key, bool | np.bool_) for key in keys)


def code(text: str) -> float | str:
    """A stored code for a missing value, as a number if it is one."""
    try:
        return float(text)
    except ValueError:
        return text
