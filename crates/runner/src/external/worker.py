"""Calls a user's function for lasdp. Each line of input is one call, and gets one marked line."""

from __future__ import annotations

import importlib.util
import inspect
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any


def load(path: str, name: str) -> Any:
    sys.dont_write_bytecode = True
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))
    spec = importlib.util.spec_from_file_location("lasdp_method", path)
    if spec is None:
        raise ImportError(f"{path} is not a Python file; its name must end in .py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    # Cached bytecode is checked by time and size alone, and could hide an edit.
    with open(path, "rb") as source:
        exec(compile(source.read(), path, "exec"), module.__dict__)
    return getattr(module, name)


def takes(function: Callable[..., Any], key: str) -> bool:
    parameters = inspect.signature(function).parameters
    return key in parameters or any(own.kind is own.VAR_KEYWORD for own in parameters.values())


def call(function: Callable[..., Any], request: dict[str, Any]) -> str:
    import numpy as np

    x = np.fromfile(request["data"], "<f8").reshape(-1, request["p"])
    settings = {
        key: value
        for key, value in request["settings"].items()
        if key not in request["optional"] or takes(function, key)
    }
    started = time.perf_counter()
    found = function(x, request["k"], request["seed"], **settings)
    seconds = time.perf_counter() - started
    labels = np.asarray(found)
    if labels.ndim == 0 or labels.size != len(labels):
        raise TypeError(
            f"got {type(found).__name__} of shape {labels.shape}; return one label a row"
        )
    words = ("_".join(str(label).split()) for label in labels.ravel().tolist())
    return " ".join([str(seconds), *words])


def main(mark: str, path: str, name: str) -> None:
    requests, replies, sys.stdin = sys.stdin, sys.stdout, open(os.devnull)
    try:
        function = load(path, name)
        print(f"\n{mark} ready", file=replies, flush=True)
        for line in requests:
            print(f"\n{mark} labels {call(function, json.loads(line))}", file=replies, flush=True)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = "".join([f" ({path}, line {f.lineno})" for f in frames if f.filename == path][-1:])
        message = " ".join(f"{type(error).__name__}: {error}{place}".split())
        print(f"\n{mark} error {message}", file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
