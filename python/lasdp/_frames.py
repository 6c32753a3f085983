"""Data frames as typed columns, of which the command's own rules choose."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native

Floats = NDArray[np.float64]
Words = list[str | None]
Key = str | int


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


def _typed(column: Any) -> Floats | Words | None:
    """Numbers, or a row of them for each list; words; or None for dates."""
    if "categor" in str(getattr(column, "dtype", "")).lower():
        return words(column)
    values = np.asarray(column)
    if values.dtype.kind in "biuf":
        return values.astype(np.float64, copy=False)
    present = [value for value in values if not _absent(value)]
    moments = datetime.date | datetime.time | datetime.timedelta
    if values.dtype.kind in "mM" or any(isinstance(own, moments) for own in present[:1]):
        return None
    if all(isinstance(value, numbers.Number | np.bool_) for value in present):
        return np.array([np.nan if _absent(value) else float(value) for value in values])
    try:
        if isinstance(present[0], list | tuple | np.ndarray) and len(present[0]):
            gap = np.full(len(present[0]), np.nan)
            lists = np.array([gap if _absent(own) else own for own in values])
            if lists.ndim == 2 and lists.dtype.kind in "biuf":
                return lists.astype(np.float64)
    except ValueError:
        pass
    return words(values)


class Frame:
    """The columns of a data frame, or of an array, whose columns are then x0, x1 and so on."""

    def __init__(self, X: Any, missing: Sequence[Any] | None) -> None:
        if is_frame(X):
            if len(set(X.columns)) < len(X.columns):
                raise ValueError("some columns of X have the same name; rename them")
            self.raw = {name: X[name] for name in X.columns}
        else:
            array = X if isinstance(X, np.ndarray) else np.array(X, dtype=object)
            if array.ndim != 2:
                raise ValueError(f"X must have rows and columns, not the shape {array.shape}")
            self.raw = {f"x{j}": column for j, column in enumerate(array.T)}
        self.rows = len(X)
        self.missing = codes(missing)
        self.typed: dict[str, Floats | Words | None] = {}
        for name, column in self.raw.items():
            own = _typed(column)
            if isinstance(own, np.ndarray) and own.ndim == 2:
                self.typed.update({f"{name}[{j}]": item for j, item in enumerate(own.T, 1)})
            else:
                self.typed[name] = own

    def names(self, keys: Key | Sequence[Key] | None) -> list[str]:
        """Columns by name, by position from 0, or by a mask with one True or False for each."""
        if isinstance(keys, bool | np.bool_):
            raise TypeError(f"a column is a name or a position, not {keys!r}")
        if is_mask(keys):
            mask: Any = keys
            if len(mask) != len(self.raw):
                raise ValueError(f"a mask needs {len(self.raw)} values, one for each column of X")
            return [name for name, is_chosen in zip(self.raw, mask, strict=True) if is_chosen]
        found = []
        for key in [] if keys is None else [keys] if isinstance(keys, str | int) else keys:
            places: dict[Any, str] = dict(enumerate(self.raw))
            name = key if isinstance(key, str) else places.get(key)
            if name not in self.raw and name not in self.typed:
                raise ValueError(f"X has no column {key!r}; it has {list(self.raw)[:8]}")
            found.append(str(name))
        return found

    def numbers(self, names: Sequence[str]) -> Floats:
        """A matrix of those columns, with NaN for each code in `missing`."""
        array = np.empty((self.rows, len(names)), order="F")
        for j, name in enumerate(self.names(names)):
            try:
                array[:, j] = np.array(self.typed[name], dtype=np.float64).reshape(self.rows)
            except (KeyError, ValueError):
                raise ValueError(f"the column {name!r} does not hold numbers") from None
        array[np.isin(array, [own for own in self.missing if not isinstance(own, str)])] = np.nan
        return array

    def words(self, name: str) -> tuple[str, Words]:
        """A column as a category."""
        absent = words(self.missing)
        column = self.raw[self.names(name)[0]]
        return name, [None if word in absent else word for word in words(column)]

    def choose(
        self, columns: list[str], categorical: list[str], aside: list[str]
    ) -> tuple[list[str], list[str]]:
        """The numeric columns to use, and what there is to say about the others."""
        typed = [
            (
                name,
                self.numbers([name])[:, 0]
                if self.missing and not isinstance(own, list) and own is not None
                else own,
            )
            for name, own in self.typed.items()
            if name not in aside
        ]
        items = [
            own
            for name in columns
            for own in self.typed
            if own == name or (name not in self.typed and own.startswith(f"{name}["))
        ]
        return _native.choose_columns(typed, self.rows, items, categorical)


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
