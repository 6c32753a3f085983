"""The first build, and the command beside that of the last release."""

from __future__ import annotations

import functools
import os
import resource
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import designs
from bench.data_sets import indian_pines, mnist_components
from bench.growth import measure
from bench.racing import rounded
from designs import Floats, Labels
from tools import LASDP, ROOT, SCRATCH, print_header, print_row, run, saved

RELEASE = "799ce66"


@functools.cache
def built(commit: str) -> tuple[Path, float, float]:
    """A fresh clone's command, and the seconds and CPU seconds of the README's first line."""
    folder = SCRATCH / commit
    run("git", "clone", "--quiet", ROOT, folder)
    run("git", "-C", folder, "checkout", "--quiet", commit)
    run("cargo", "fetch", "--manifest-path", folder / "Cargo.toml")
    before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    line = ["cargo", "run", "-p", "runner", "--target-dir", "target", "--", "configs/fig2.toml"]
    subprocess.run(line, cwd=folder, check=True, capture_output=True)
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return folder / "target/debug/lasdp", time.perf_counter() - started, used


def first_build(_runs: int) -> None:
    """It is timed once."""
    _, seconds, cpu_seconds = built("HEAD")
    print_header(["Work", "Seconds", "CPU seconds"])
    print_row(["The README's first command", rounded(seconds), rounded(cpu_seconds)])


def cases() -> Iterator[tuple[str, tuple[Floats, Labels], str]]:
    """The name of each table, the table, and the flags of a fit."""
    if pines := indian_pines():
        yield "Indian Pines", pines, "-k 16 --method ila-sdp --regularise"
    for method in ("ila-sdp", "em"):
        yield "MNIST, 70,000 × 50", mnist_components(), f"-k 10 --method {method} --regularise"
    for n, p, k in ((10_000, 400, 5), (20_000, 128, 10), (20_000, 8, 100), (100_000, 32, 10)):
        yield f"Rotated, {n:,} × {p}", designs.rotated(n, p, k).draw(0), f"-k {k}"
    yield "Rotated, 2,000 × 16", designs.rotated(2000, 16, 4).draw(0), "-k 1..12"
    million = designs.heterogeneous(6, [250_000] * 4).draw(0)
    for flags in ("-k 4", "-k 4 --method ila-sdp", "-k 4 --method em"):
        yield "n = 10⁶", million, flags
    yield "5,000 × 2", designs.crowded(0).draw(0), "-k 15 --method ila-sdp"


def beside_the_release(runs: int) -> None:
    """LASDP_RELEASE can name that release's command, which saves building it."""
    old = Path(os.environ.get("LASDP_RELEASE") or built(RELEASE)[0])

    def figures(program: Path, flags: str, seed: int) -> list[float]:
        _, k, *others = flags.split()
        report, peak = measure(k, *others, "--labels", classes, "--seed", seed, program=program)
        return [report["seconds"], report["error"], peak]

    print_header(["Data", "Flags", "Ratio", "Change in the error", "Peak memory, ours over its"])
    for name, (data, truth), flags in cases():
        saved(data)
        classes = saved(truth, "truth")
        pairs = [[figures(side, flags, seed) for side in (old, LASDP)] for seed in range(runs)]
        (old_seconds, seconds), (old_errors, errors), (old_peaks, peaks) = np.transpose(pairs)
        speed = rounded(np.median(old_seconds / seconds))
        change = round(np.mean(errors - old_errors), 3) + 0.0
        memory = f"{np.median(peaks / old_peaks):.2f}"
        print_row([name, f"`{flags}`", speed, f"{change:+.3f}", memory])
