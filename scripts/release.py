"""The first build and the certificate, beside those of an earlier release. Each is timed once."""

from __future__ import annotations

import functools
import json
import os
import resource
import subprocess
import time
from pathlib import Path

import designs
from designs import Floats
from tools import LASDP, ROOT, SCRATCH, print_header, print_row, run, saved

RELEASE = "b5330e4"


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
    print_header(["Commit", "Seconds", "CPU seconds"])
    for commit in (RELEASE, "HEAD"):
        print_row([commit, *(f"{own:.0f}" for own in built(commit)[1:])])


def certified(program: Path, data: Floats, k: int, seconds: float | None) -> list[str]:
    """The seconds and the gap a row. The start is named, so both sides bound the same fit."""
    report = SCRATCH / "report.json"
    flags = ["--method", "em", "--start", "kmeans++", "--shrinkage", 0.1 * (k > 4), "--certify"]
    if seconds is not None:
        flags += ["--certify-seconds", seconds]
    run(program, "cluster", saved(data), "-k", k, *flags, "--report", report)
    found = json.loads(report.read_text())
    return [f"{found['seconds']:.3g}", f"{found['certificate']['gap'] / len(data):.4f}"]


def certificates(_runs: int) -> None:
    """LASDP_RELEASE can name that release's command, which saves building it."""
    old = Path(os.environ.get("LASDP_RELEASE") or built(RELEASE)[0])
    print_header(
        ["Rows", f"{RELEASE} s", "Its gap a row", "lasdp s", "Its gap a row", "Gap with no time"]
    )
    cases: list[tuple[str, Floats, int, float | None]] = [
        ("n = 3,000, distance 16", designs.heterogeneous(16, [750] * 4).draw(0)[0], 4, None),
        ("n = 10,000, distance 6", designs.heterogeneous(6, [2500] * 4).draw(0)[0], 4, None),
    ]
    for work, data, k, seconds in cases:
        both = [*certified(old, data, k, seconds), *certified(LASDP, data, k, seconds)]
        print_row([work, *both, certified(LASDP, data, k, 0)[1]])
