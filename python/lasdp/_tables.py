"""Arrays and data frames as typed columns, of which the native part chooses."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = list[str | None]


@dataclass(frozen=True)
class Column:
    """`kind` is `numbers`, `text`, `levels` or `dates`."""

    kind: str
    values: NDArray[np.float64] | Words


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


def _typed(name: str, column: Any) -> dict[str, Column]:
    """One column, or for lists of numbers the columns `name[1]`, `name[2]` and so on."""
    if "categor" in str(getattr(column, "dtype", "")).lower():
        return {name: Column("levels", words(column))}
    values = np.asarray(column)
    if values.dtype.kind in "biuf":
        return {name: Column("numbers", np.require(values, np.float64, ["A", "C"]))}
    present = [value for value in values if not _absent(value)]
    first = present[0] if present else None
    moments = datetime.date | datetime.time | datetime.timedelta
    if values.dtype.kind in "mM" or isinstance(first, moments):
        return {name: Column("dates", [None] * len(values))}
    if all(isinstance(value, numbers.Number | np.bool_) for value in present):
        floats = [np.nan if _absent(value) else float(value) for value in values]
        return {name: Column("numbers", np.array(floats))}
    if (lists := _lists(values, first)) is not None:
        return {f"{name}[{j}]": Column("numbers", item) for j, item in enumerate(lists.T, 1)}
    return {name: Column("text", words(values))}


class Frame:
    """The columns of a data frame, or of an array, whose columns are then x0, x1 and so on."""

    def __init__(self, X: Any, names: list[str] | None = None) -> None:
        if is_frame(X):
            if len(set(X.columns)) < len(X.columns):
                raise ValueError("some columns of X have the same name; rename them")
            self.raw = {name: X[name] for name in X.columns}
        else:
            array = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
            if array.ndim != 2:
                raise ValueError(f"X must have rows and columns, not the shape {array.shape}")
            names = names or [f"x{j}" for j in range(array.shape[1])]
            self.raw = dict(zip(names, array.T, strict=True))
        self.parts = {name: _typed(name, column) for name, column in self.raw.items()}

    def names(self, keys: Any) -> list[str]:
        """Columns by name, by position from 0, or by a mask with one True or False for each."""
        if isinstance(keys, bool | np.bool_):
            raise TypeError(f"a column is a name or a position, not {keys!r}")
        if is_mask(keys):
            if len(keys) != len(self.raw):
                raise ValueError(f"a mask needs {len(self.raw)} values, one for each column of X")
            return [name for name, is_chosen in zip(self.raw, keys, strict=True) if is_chosen]
        by_key: dict[Any, str] = dict(enumerate(self.raw))
        by_key.update({name: name for name in [*self.raw, *self._typed_names()]})
        listed = [] if keys is None else [keys] if isinstance(keys, str | int) else list(keys)
        for key in listed:
            if key not in by_key:
                raise ValueError(f"X has no column {key!r}; it has {list(self.raw)[:8]}")
        return [by_key[key] for key in listed]

    def numbered(self, names: list[str]) -> list[str]:
        """The numbers from 1 of those columns in the `table`, since a name may look like one."""
        number = {name: str(place) for place, name in enumerate(self._typed_names(), 1)}
        return [number[part] for name in names for part in self.parts.get(name, [name])]

    def table(self, categories: Collection[str]) -> Table:
        """All columns. Those named in `categories` keep their values as Python writes them."""
        columns = [column for parts in self.parts.values() for column in parts.values()]
        names = self._typed_names()
        for place, name in enumerate(names):
            if name in categories and name in self.raw:
                columns[place] = Column("levels", words(self.raw[name]))
        return Table(columns, names)

    def _typed_names(self) -> list[str]:
        return [name for parts in self.parts.values() for name in parts]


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
