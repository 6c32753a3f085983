"""Running experiments, reading their results, and drawing from the paper's designs."""

from __future__ import annotations

import csv
import functools
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import as_json, as_toml, whole
from ._functions import with_files
from ._types import Figure

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Table = dict[str, list[Any]]
# The latest format of a results folder.
_FORMAT = 5
# These hold text, even where it looks like a number.
_TEXT = {"experiment", "method", "path", "dataset", "status", "message", "start_used"}


@dataclass(frozen=True)
class Results:
    """A results folder. Each table maps names to columns, as `pandas.DataFrame` takes them."""

    folder: Path
    runs: Table = field(repr=False)
    """One row a cell, with its `seconds`."""
    summary: Table = field(repr=False)
    verdicts: Table = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)

    @property
    def figure(self) -> Figure:
        """The run's figure."""
        return Figure((self.folder / "figure.svg").read_text(encoding="utf-8"))

    @functools.cached_property
    def labels(self) -> list[NDArray[np.int64] | None]:
        """The labels of each row of `runs`, from 0 with noise as -1. None if it kept none."""
        import numpy as np

        if "labels.csv" not in self.manifest["files"]:
            raise ValueError(f"{self.folder} has no labels; set `keep_labels` and run it again")
        found: list[NDArray[np.int64] | None] = [None] * len(self.runs["method"])
        for line in (self.folder / "labels.csv").read_text(encoding="utf-8").splitlines()[1:]:
            run, labels = line.split(",")
            found[int(run) - 1] = np.array(labels.split(), dtype=np.int64) - 1
        return found

    def _repr_svg_(self) -> str:
        return self.figure.svg


def _column(name: str, cells: Sequence[str]) -> list[Any]:
    # An apostrophe guards text that a spreadsheet would run.
    texts = [cell.removeprefix("'") for cell in cells]
    for kind in () if name in _TEXT else (int, float):
        try:
            return [kind(text or "nan") for text in texts]
        except ValueError:
            continue
    return list(texts)


def _table(path: Path) -> Table:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.reader(file) if row]
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError(f"{path} is not a table that lasdp wrote; run the config again")
    return {name: _column(name, cells) for name, *cells in zip(*rows, strict=True)}


def load(folder: str | os.PathLike[str]) -> Results:
    """Read a results folder, of this or any earlier release."""
    path = Path(folder)
    try:
        manifest = json.loads((path / "manifest.json").read_text(encoding="utf-8"))
        version, shard = manifest["format_version"], manifest["shard"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not the results folder of a finished run") from error
    if version > _FORMAT:
        raise ValueError(f"{path} has format {version}; upgrade lasdp")
    if shard is not None:
        raise ValueError(f"{path} holds only one shard; join the shards with `lasdp merge`")
    runs = _table(path / "runs.csv")
    if (path / "timings.csv").exists():
        runs["seconds"] = _table(path / "timings.csv")["seconds"]
    verdicts = {
        key: [verdict[key] for verdict in manifest["verdicts"]]
        for key in ("claim", "verdict", "evidence")
    }
    return Results(path, runs, _table(path / "summary.csv"), verdicts, manifest)


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    replicates: int | None = None,
    overrides: Sequence[str] = (),
    threads: int | None = None,
) -> Results:
    """Run a TOML config, one of the paper's by name, or a dict of the same keys. Read its results.

    `out` is the results folder, by default `results/NAME`. Each of `overrides` is a `key=value`,
    as for `--set`. Saved cells are reused, so after Ctrl-C the same call goes on. A dict has
    the name `config`, and its paths count from the working folder. In a dict, a function can stand
    for a method, the data or a measure.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run("fig1", folder, replicates=2).runs["method"]
    ['la-sdp', 'la-sdp']
    """
    if isinstance(config, Mapping):
        path, text = "-", as_toml(with_files(config))
    else:
        path, text = os.fspath(config), ""
    folder = Path("results", "config" if text else Path(path).stem) if out is None else Path(out)
    options = {"out": folder, "replicates": replicates, "threads": threads}
    flags = [f"--{key}={value}" for key, value in options.items() if value is not None]
    listed = [overrides] if isinstance(overrides, str) else overrides
    flags += [f"--set={override}" for override in listed]
    command = [sys.executable, "-m", "lasdp", "run", *flags, "--", path]
    done = subprocess.run(
        command, input=text, capture_output=True, encoding="utf-8", errors="replace"
    )
    if done.returncode != 0:
        error = ValueError if done.returncode == 2 else RuntimeError
        raise error(done.stderr.strip().removeprefix("error: "))
    print(done.stderr, end="", file=sys.stderr)
    return load(folder)


def draw(
    family: str, *, random_state: int = 0, **parameters: Any
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The rows of one of the paper's designs, and the cluster of each; an outlier has -1.

    `lasdp list` names the families and their parameters.

    >>> X, truth = draw("common", n=100, separation=6)
    >>> X.shape, int(truth.max())
    ((100, 4), 3)
    """
    return _native.draw(family, as_json(parameters), whole(random_state, "random_state", 0))


def load_dataset(name: str, split: str = "test") -> tuple[NDArray[np.float64], NDArray[Any]]:
    """The rows of a built-in data set, such as `mnist` or `pmlb/iris`, and the class of each.

    `split` is `test` or `train`. The files are downloaded on first use, as for a config.
    """
    import numpy as np

    if split not in ("test", "train"):
        raise ValueError(f"`split` must be 'test' or 'train', not {split!r}")
    rows, codes, names = _native.data_set(name, split == "train")
    return rows, np.array(_column("class", names))[codes]
