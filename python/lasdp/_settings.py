"""The methods' settings as parameters of the estimator. The native part has their one list."""

from __future__ import annotations

import inspect
import json
import textwrap
from collections.abc import Callable
from typing import Any

from . import _native

_SETTINGS: list[dict[str, Any]] = json.loads(_native.settings())
NAMES: list[str] = [setting["name"] for setting in _SETTINGS]


def signature(init: Callable[..., None]) -> inspect.Signature:
    """That of `init`, with each setting in place of its `**settings`, as scikit-learn needs it."""
    written = inspect.signature(init)
    named = list(written.parameters.values())[:-1]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [inspect.Parameter(name, keyword, default=None) for name in NAMES]
    return written.replace(parameters=named + added)


def documented(docstring: str | None) -> str:
    """`docstring`, with an entry for each setting at the end of its parameters."""
    entries = []
    for setting in _SETTINGS:
        default = "" if setting["default"] is None else f" None is {setting['default']!r}."
        about = textwrap.indent(textwrap.fill(setting["about"] + default, 92), "    ")
        entries.append(f"{setting['name']} : default=None\n{about}\n")
    heading = "\nAttributes\n"
    return inspect.cleandoc(docstring or "").replace(heading, "".join(entries) + heading)
