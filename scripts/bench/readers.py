"""Reading CSV and Parquet files, beside pandas and pyarrow."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

import designs
from bench.racing import race
from tools import LASDP, SCRATCH, run


def reading(path: Path, peer: str, read: Callable[[Path], Any], work: str, runs: int) -> None:
    def theirs(_seed: int) -> tuple[float, float]:
        started = time.perf_counter()
        table = read(path)
        return time.perf_counter() - started, float(np.asarray(table).var(axis=0).sum())

    def ours(_seed: int) -> tuple[float, float]:
        report = SCRATCH / "report.json"
        run(LASDP, "cluster", path, "-k", 1, "--method", "kmeans", "--report", report)
        fit = json.loads(report.read_text())
        return fit["reading_seconds"], -fit["objective"] / fit["n"]

    race(peer, theirs, {work: ours}, "total variance", runs)


def of_readers(runs: int) -> None:
    data = designs.heterogeneous(6, [250_000] * 4).draw(0)[0]
    frame, text, typed = (
        pd.DataFrame(data, columns=list("abcd")),
        SCRATCH / "data.csv",
        SCRATCH / "data.parquet",
    )
    frame.to_csv(text, index=False)
    frame.to_parquet(typed)
    reading(
        text,
        "`pandas.read_csv`",
        lambda path: pd.read_csv(path).to_numpy(),
        "Reading CSV, 10⁶ × 4",
        runs,
    )
    reading(typed, "pyarrow's `read_table`", pq.read_table, "Reading Parquet, 10⁶ × 4", runs)
