"""Plain functions in a config. Cells run in other processes, so each function becomes a file."""

from __future__ import annotations

import base64
import re
import sys
import sysconfig
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

# In the working folder. Seeds depend on a file's path, so it is the same for any results folder.
_FOLDER = Path(".lasdp-functions")
_MODULE = """# Written by lasdp.run.
import base64, pickle, sys

sys.path += {path!r}
function = pickle.loads(base64.b64decode({pickled!r}))
"""


def with_files(config: Mapping[str, Any]) -> dict[str, Any]:
    """`config`, with `FILE:FUNCTION` in place of each function."""
    return _Writer().table(config)


def _name(function: Callable[..., Any]) -> str:
    inner = getattr(function, "func", function)
    return re.sub(r"\W", "", getattr(inner, "__name__", type(inner).__name__))


def _pickled(function: Callable[..., Any]) -> bytes:
    """With its code, unless it is installed, so that an edit makes its cells run again."""
    import cloudpickle  # type: ignore[import-untyped]

    module = sys.modules.get(getattr(getattr(function, "func", function), "__module__", ""))
    file = getattr(module, "__file__", None)
    installed = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    if file is None or file.startswith(installed):
        return bytes(cloudpickle.dumps(function))
    cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        cloudpickle.unregister_pickle_by_value(module)


class _Writer:
    def __init__(self) -> None:
        self.written: dict[str, Callable[..., Any]] = {}

    def table(self, table: Mapping[str, Any]) -> dict[str, Any]:
        return {key: self.value(key, value) for key, value in table.items()}

    def value(self, key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            if key in ("methods", "measures") and callable(value.get("python")):
                return self.table({"name": _name(value["python"]), **value})
            return self.table(value)
        if isinstance(value, list | tuple):
            return [self.value(key, item) for item in value]
        if callable(value) and key == "python":
            return self.write(value)
        if callable(value) and key in ("methods", "measures", "data"):
            return self.value(key, {"python": value})
        return value

    def write(self, function: Callable[..., Any]) -> str:
        name = _name(function)
        # macOS and Windows take names that differ only in case for one file.
        while self.written.setdefault(name.casefold(), function) is not function:
            name += "_"
        try:
            pickled = base64.b64encode(_pickled(function)).decode()
        except Exception as error:
            cure = "put it in a file, and name it as 'file.py:function'"
            raise TypeError(f"`{name}` cannot be pickled ({error}); {cure}") from error
        search_path = [str(Path(folder).resolve()) for folder in sys.path]
        # The prefix keeps a function such as `random` from hiding a module.
        file = _FOLDER / f"function_{name}.py"
        _FOLDER.mkdir(exist_ok=True)
        file.write_text(_MODULE.format(path=search_path, pickled=pickled), encoding="utf-8")
        return f"{file.as_posix()}:function"
