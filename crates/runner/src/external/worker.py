"""Calls a user's function for lasdp. Each line of input is one call, and gets one marked answer."""

from __future__ import annotations

import functools
import importlib
import importlib.metadata
import inspect
import json
import os
import platform
import random
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from typing import Any

Request = dict[str, Any]
# The user's file as a module that a child process can import too. Cached bytecode is checked by
# time and size alone, and could hide an edit, so the source is compiled each time.
MODULE = """__file__ = {path!r}
with open(__file__, "rb") as _source:
    exec(compile(_source.read(), __file__, "exec"))
"""


def load(path: str, name: str) -> Any:
    sys.dont_write_bytecode = True
    here = os.path.dirname(__file__)
    with open(os.path.join(here, "lasdp_method.py"), "w", encoding="utf-8") as module:
        module.write(MODULE.format(path=os.path.abspath(path)))
    sys.path[:0] = [os.path.dirname(os.path.abspath(path)), here]
    importlib.invalidate_caches()
    return getattr(importlib.import_module("lasdp_method"), name)


def takes(function: Callable[..., Any], key: str) -> bool:
    parameters = inspect.signature(function).parameters
    return key in parameters or any(
        parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()
    )


def seed_globals(seed: int) -> None:
    import numpy as np

    random.seed(seed)
    np.random.seed(seed)


def rows(request: Request) -> Any:
    import numpy as np

    return np.fromfile(request["data"], "<f8").reshape(request["shape"])


def one_a_row(found: Any) -> list[Any]:
    import numpy as np

    labels = np.asarray(found)
    if labels.ndim == 0 or labels.size != len(labels):
        raise TypeError(
            f"got {type(found).__name__} of shape {labels.shape}; return one label a row"
        )
    whole = (
        int(label) if isinstance(label, float) and label % 1 == 0 else label
        for label in labels.flat
    )
    return list(whole)


def fit(function: Callable[..., Any], request: Request) -> list[Any]:
    x, started = rows(request), time.perf_counter()
    found = function(x, request["k"], request["seed"])
    return [time.perf_counter() - started, *one_a_row(found)]


def draw(function: Callable[..., Any], request: Request) -> list[Any]:
    import numpy as np

    found = function(request["seed"])
    if not isinstance(found, (tuple, list)) or len(found) != 2:
        raise TypeError(f"got {type(found).__name__}; return (x, truth)")
    x = np.asarray(found[0], "<f8")
    if x.ndim not in (1, 2):
        raise TypeError(f"x has the shape {x.shape}; give one row a point")
    x.tofile(request["data"])
    columns = x.shape[1] if x.ndim == 2 else 1
    return [len(x), columns, *([] if found[1] is None else one_a_row(found[1]))]


def score(function: Callable[..., Any], request: Request) -> list[Any]:
    import numpy as np

    truth = None if request["truth"] is None else np.array(request["truth"])
    return [float(function(rows(request), truth, np.array(request["labels"])))]


def taken(function: Any, request: Request) -> list[Any]:
    """The values of the settings that the function was given."""
    return list(function.keywords.values())


@functools.lru_cache(maxsize=1)
def software(modules: int) -> list[str]:
    """Names and versions. They are looked up again only when the number of `modules` changes."""
    found = {"python": platform.python_version()}
    for module, packages in getattr(importlib.metadata, "packages_distributions", dict)().items():
        if module in sys.modules:
            found.update({f"python:{name}": importlib.metadata.version(name) for name in packages})
    return [word for pair in found.items() for word in pair]


def main(mark: str, path: str, name: str) -> None:
    # The function and its children keep the usual streams: no input, and all output to the log.
    requests, replies = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(kind: str, items: Iterable[Any]) -> None:
        words = ("_".join(str(item).split()) or "_" for item in items)
        replies.write(" ".join([mark, kind, *words, "\n"]).encode(errors="replace"))
        replies.flush()

    def answer(items: Iterable[Any]) -> None:
        reply("software", software(len(sys.modules)))
        reply("answer", items)

    try:
        seed_globals(0)
        function = load(path, name)
        answer([])
        for request in map(json.loads, requests):
            settings = {
                key: value
                for key, value in request["settings"].items()
                if key not in request["optional"] or takes(function, key)
            }
            seed_globals(request["seed"])
            kind: Any = {"fit": fit, "draw": draw, "score": score, "taken": taken}[request["kind"]]
            answer(kind(functools.partial(function, **settings), request))
    except Exception as error:
        traceback.print_exc()
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == os.path.abspath(path)]
        place = f" ({path}, line {lines[-1]})" if lines else ""
        reply("error", f"{type(error).__name__}: {error}{place}".split())


if __name__ == "__main__":
    main(*sys.argv[1:])
