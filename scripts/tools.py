"""Running lasdp and R on arrays, and scoring what they return."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from designs import Floats, Labels

ROOT = Path(__file__).resolve().parent.parent
LASDP = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug" / "lasdp"
_FOLDER = tempfile.TemporaryDirectory(prefix="lasdp-")
SCRATCH = Path(_FOLDER.name)


def run(*command: object) -> str:
    """What a command prints. If it fails, its message ends the script."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def error(labels: Labels, truth: Labels) -> float:
    """The share of mislabelled points under the best one-to-one matching of labels."""
    rows, columns = (np.unique(own, return_inverse=True)[1] for own in (labels, truth))
    table = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(table, (rows, columns), 1)
    return float(1 - table[linear_sum_assignment(-table)].sum() / len(truth))


def saved(array: Floats | Labels, name: str = "data") -> Path:
    """The array as a .npy file."""
    path = SCRATCH / f"{name}.npy"
    np.save(path, array)
    return path


def lasdp(data: Floats, k: int | str, *flags: object) -> tuple[Labels, dict[str, Any]]:
    """The labels and the report of `lasdp cluster`."""
    report = SCRATCH / "report.json"
    printed = run(LASDP, "cluster", saved(data), "-k", k, "--report", report, *flags)
    return np.array(printed.split()[1:], dtype=np.int64), json.loads(report.read_text())


def mclust(data: Floats, code: str, seed: int = 0) -> tuple[Labels, float]:
    """The labels that R's `code` computes from the matrix X, and the seconds it takes."""
    path = SCRATCH / "data.bin"
    np.ascontiguousarray(data, dtype="<f8").tofile(path)
    program = f"""
        suppressMessages(library(mclust)); set.seed({seed})
        values <- readBin(commandArgs(TRUE)[1], "double", {data.size}, endian = "little")
        X <- matrix(values, ncol = {data.shape[1]}, byrow = TRUE)
        seconds <- system.time(labels <- {{ {code} }})[["elapsed"]]; cat(seconds, labels)"""
    seconds, *labels = run("Rscript", "-e", program.strip(), path).split()
    if len(labels) != len(data):
        raise SystemExit(f"mclust gave no labels for: {code}")
    return np.array(labels, dtype=np.int64), float(seconds)


def print_row(cells: Iterable[object]) -> None:
    """One row of a Markdown table."""
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def print_header(names: Sequence[str]) -> None:
    """The head of a Markdown table."""
    print()
    print_row(names)
    print_row(["---"] * len(names))
