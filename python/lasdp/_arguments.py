"""From Python's values to those that the native part takes."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Mapping
from typing import Any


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
            text = json.dumps(value, allow_nan=False, default=lambda own: own.tolist())
            return f"{json.dumps(key)}: {text}"
        except AttributeError:
            raise TypeError(f"`{key}` cannot be of type {type(value).__name__}") from None
        except ValueError:
            raise ValueError(f"`{key}` must be finite") from None

    return "{" + ", ".join(entry(*item) for item in values.items() if item[1] is not None) + "}"


def as_toml(value: Any, key: str = "") -> str:
    """A config with one line for each top-level key. Values that are None are left out."""
    if isinstance(value, Mapping):
        given = [(str(name), own) for name, own in value.items() if own is not None]
        entries = [f"{as_toml(name, name)} = {as_toml(own, name)}" for name, own in given]
        return "{ " + ", ".join(entries) + " }" if key else "\n".join(entries) + "\n"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(as_toml(own, key) for own in value) + "]"
    if hasattr(value, "tolist"):
        return as_toml(value.tolist(), key)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, int | float):
        return str(value).lower()
    raise TypeError(
        f"`{key}` cannot be of type {type(value).__name__}; name a function as 'file.py:function'"
    )


def clusters(value: Any) -> tuple[list[int], bool]:
    """The numbers of clusters, and whether one is to be chosen."""
    if isinstance(value, str) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return [whole(value, "n_clusters", 1)], False
    if not 0 < len(value) <= 100_000:
        raise ValueError(f"`n_clusters` must hold from 1 to 100,000 numbers, not {len(value)}")
    return [whole(own, "n_clusters", 1) for own in value], True


def threads(n_jobs: object) -> int:
    """Zero is all cores. As in joblib, -2 is all but one."""
    count = -1 if n_jobs is None else whole(n_jobs, "n_jobs", -(2**16))
    if count == 0 or count > 1024:
        raise ValueError(
            "`n_jobs` must be from 1 to 1024, or negative to count back from all cores"
        )
    return count if count > 0 else 0 if count == -1 else max(1, (os.cpu_count() or 1) + 1 + count)
