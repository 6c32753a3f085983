"""How lasdp's time and memory grow with n, p and K, and how its sweeps gain from threads."""

from __future__ import annotations

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import designs
from bench.racing import rounded
from tools import LASDP, ROOT, SCRATCH, print_header, print_row, run, saved

# A small parent, because Linux counts a parent's memory at the fork in its child's peak.
WATCH = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(k: int | str, *flags: object, program: Path = LASDP) -> tuple[dict[str, Any], float]:
    """The report of a fit to the saved data, and the peak megabytes of its whole process."""
    report = SCRATCH / "report.json"
    command = [program, "cluster", SCRATCH / "data.npy", "-k", k, "--report", report, *flags]
    peak = int(run(sys.executable, "-c", WATCH, *command))
    unit = 1 if sys.platform == "darwin" else 1024
    return json.loads(report.read_text()), peak * unit / 1e6


def cost(method: str, seed: int, k: int = 4) -> tuple[float, float]:
    """Its seconds and megabytes."""
    report, peak = measure(k, "--method", method, "--seed", seed)
    return report["seconds"], peak


def in_p_and_k(runs: int) -> None:
    print_header(["p", "K", "iLA-SDP s", "Peak MB", "`auto` s", "Peak MB", "Data MB"])
    for p, k in ((4, 4), (40, 4), (40, 40)):
        data = designs.rotated(100_000, p, k).draw(0)[0]
        saved(data)
        pairs = [(*cost("ila-sdp", seed, k), *cost("auto", seed, k)) for seed in range(runs)]
        print_row([p, k, *(rounded(own) for own in (*np.median(pairs, axis=0), data.nbytes / 1e6))])


def in_n(runs: int) -> None:
    print_header(["n", "Growth of the time", "Peak MB", "Peak / data"])
    last = None
    for n in (10**5, 10**6, 10**7):
        saved(designs.heterogeneous(6, [n // 4] * 4).draw(0)[0])
        seconds, peak = np.median([cost("ila-sdp", seed) for seed in range(runs)], axis=0)
        growth = rounded(seconds / last) if last else ""
        print_row([f"{n:,}", growth, rounded(peak), rounded(peak / (32e-6 * n))])
        last = seconds


def of_the_kernel(_runs: int) -> None:
    manifest = ROOT / "Cargo.toml"
    print()
    print(
        run("cargo", "run", "-q", "--manifest-path", manifest, "--example", "sweep_speed"), end=""
    )


def in_threads(_runs: int) -> None:
    """Each is timed once."""

    def seconds(threads: int) -> float:
        started = time.perf_counter()
        run(LASDP, "fig2", "--fresh", "--threads", threads, "--out", SCRATCH / "fig2")
        return time.perf_counter() - started

    one, two = seconds(1), seconds(2)
    print_header(["Work", "1 thread s", "2 threads s", "Ratio"])
    print_row(["Figure 2, the whole command", rounded(one), rounded(two), rounded(one / two)])
