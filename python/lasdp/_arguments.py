"""From Python's values to those that the native part takes."""

from __future__ import annotations

import json
import numbers
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Call:
    """A request for the native part. `keys` is JSON, and `threads` is zero for all cores."""

    keys: str
    threads: int
    weights: NDArray[np.float64] | None = None
    known_labels: list[str | None] | None = None
    progress: Callable[[str, int], None] | None = None


def show_progress(stage: str, steps: int) -> None:
    print(f"\r{steps:,} steps, {stage:<16}", end="", file=sys.stderr, flush=True)


def floats(values: ArrayLike | None, name: str, dimensions: int) -> NDArray[np.float64] | None:
    """A copy of `values`, which must be finite."""
    if values is None:
        return None
    array = np.atleast_1d(np.array(values, dtype=np.float64, order="C"))
    if array.ndim != dimensions:
        raise ValueError(
            f"`{name}` must have {dimensions} dimension(s), not the shape {array.shape}"
        )
    if not np.isfinite(array).all():
        raise ValueError(f"`{name}` must be finite, but has NaN or infinity")
    return array


def start_labels(labels: ArrayLike | None) -> list[int | None] | None:
    values = floats(labels, "start_labels", 1)
    if values is None:
        return None
    if np.any(values % 1 != 0) or np.any(values < -1):
        raise ValueError("`start_labels` must be whole numbers from 0, or -1 for no label")
    return [None if label < 0 else int(label) for label in values.tolist()]


def whole(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"`{name}` must be a whole number, not {value!r}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"`{name}` must be from {least} to 2**64 - 1, not {value!r}")
    return int(value)


def as_json(values: Mapping[str, Any]) -> str:
    """Without the values that are None. NumPy's numbers and arrays become plain ones."""

    def entry(key: str, value: Any) -> str:
        try:
            text = json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
            return f"{json.dumps(key)}: {text}"
        except AttributeError:
            raise TypeError(f"`{key}` cannot be of type {type(value).__name__}") from None
        except ValueError:
            raise ValueError(f"`{key}` must be finite") from None

    return "{" + ", ".join(entry(*item) for item in values.items() if item[1] is not None) + "}"


def as_toml(value: Any, key: str = "") -> str:
    """A config with one line for each top-level key. Values that are None are left out."""
    if isinstance(value, Mapping):
        given = [(str(name), item) for name, item in value.items() if item is not None]
        entries = [f"{as_toml(name, name)} = {as_toml(item, name)}" for name, item in given]
        return "{ " + ", ".join(entries) + " }" if key else "\n".join(entries) + "\n"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(as_toml(item, key) for item in value) + "]"
    if hasattr(value, "tolist"):
        return as_toml(value.tolist(), key)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return str(value).lower()
    raise TypeError(
        f"`{key}` cannot be of type {type(value).__name__}; name a function as 'file.py:function'"
    )


def clusters(value: Any) -> int | list[int]:
    """The number of clusters, or those to choose from."""
    if isinstance(value, str) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return whole(value, "n_clusters", 1)
    if not 0 < len(value) <= 100_000:
        raise ValueError(f"`n_clusters` must hold from 1 to 100,000 numbers, not {len(value)}")
    return [whole(k, "n_clusters", 1) for k in value]


def threads(n_jobs: object) -> int:
    """Zero is all cores. As in joblib, -2 is all but one."""
    count = -1 if n_jobs is None else whole(n_jobs, "n_jobs", -(2**16))
    if count == 0 or count > 1024:
        raise ValueError(
            "`n_jobs` must be from 1 to 1024, or negative to count back from all cores"
        )
    return count if count > 0 else 0 if count == -1 else max(1, (os.cpu_count() or 1) + 1 + count)
