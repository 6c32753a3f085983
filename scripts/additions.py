"""Races of the size term, the test of K and the R package, and the times of the last release."""

from __future__ import annotations

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

import designs
import release
from designs import Floats
from races import our_error, race, sklearn_error
from tools import LASDP, ROOT, SCRATCH, error, lasdp, mclust, print_header, print_row, run, saved

LAST_RELEASE = "cec82e1"
WITH_SIZES = ("--method", "ila-sdp", "--mixing-weights")
# The matrix is so wide that what a fit keeps for each row is small beside a copy of it.
COPIES_IN_R = """
    status <- function() readLines("/proc/self/status")
    peak <- function() 1024 * as.numeric(gsub("[^0-9]", "", grep("VmHWM", status(), value = TRUE)))
    x <- rnorm(4e7, mean = c(0, 5)); dim(x) <- c(1e6, 40); before <- peak()
    fit <- lasdp::lasdp(x, 2, seed = 1); cat(round((peak() - before) / (8 * length(x)), 2))
""".strip()


def of_the_size_term(runs: int) -> None:
    data, truth = designs.heterogeneous(6, [769_231, *[76_923] * 3]).draw(0)
    theirs = sklearn_error(partial(GaussianMixture, 4), data, truth)
    ours = {"iLA-SDP with sizes, n = 10⁶, 10:1:1:1": our_error(data, truth, *WITH_SIZES)}
    race("`GaussianMixture`", theirs, ours, "error", runs)
    for name, sizes in (("equal", [25_000] * 4), ("10:1:1:1", [76_924, *[7692] * 3])):
        data, truth = designs.heterogeneous(6, sizes).draw(0)
        paper = our_error(data, truth, "--method", "ila-sdp", "--start", "hc")
        ours = {
            f"The same from HC, n = 10⁵, {name}": our_error(data, truth, *WITH_SIZES, "--start=hc")
        }
        race("iLA-SDP without sizes", paper, ours, "error", runs)


def of_the_test_of_k(runs: int) -> None:
    """Both sides test 1, 2 and so on up to 4 clusters. The score is the first K that is kept."""
    data = designs.heterogeneous(8).draw(0)[0]

    def theirs(seed: int) -> tuple[float, float]:
        test = 'mclustBootstrapLRT(X, "VVV", nboot = 99, maxG = 4, verbose = FALSE)'
        kept, seconds = mclust(data, f"rep(sum({test}$p.value <= 0.05) + 1, nrow(X))", seed)
        return seconds, kept[0]

    def our_test(flags: list[str], seed: int) -> tuple[float, float]:
        report = lasdp(data, "1..5", "--method=em", *flags, "--test-k", "--seed", seed)[1]
        kept = [test["k"] for test in report["k_tests"] if test["p_value"] > 0.05]
        return report["seconds"], min(kept, default=5)

    ours = {
        "`--test-k` by EM from HC, n = 200": partial(our_test, ["--start=hc"]),
        "The same with no start named": partial(our_test, []),
    }
    race("`mclustBootstrapLRT`, 99 draws", theirs, ours, "K kept", runs)


def from_r(runs: int) -> None:
    """LASDP_R_LIBRARY can name a library that has the package, which saves building it."""
    library = os.environ.get("LASDP_R_LIBRARY", str(SCRATCH))
    if not Path(library, "lasdp").exists():
        run("R", "CMD", "INSTALL", "-l", library, ROOT / "r")
    os.environ["R_LIBS"] = library
    data, truth = designs.rotated(100_000, 10, 4).draw(0)

    def side(code: str, seed: int) -> tuple[float, float]:
        labels, seconds = mclust(data, f"{code}$classification", seed)
        return seconds, error(labels, truth)

    ours = {"R's `lasdp`, 100,000 × 10, K = 4": partial(side, "lasdp::lasdp(X, 4, threads = 2)")}
    race("`Mclust`", partial(side, "Mclust(X, 4, verbose = FALSE)"), ours, "error", runs)
    copies = run("Rscript", "-e", COPIES_IN_R)
    print(f"\nA fit of 1,000,000 × 40 raises R's peak memory by {copies} times the matrix.\n")


def beside_the_release(runs: int) -> None:
    """LASDP_RELEASE can name that release's command, which saves building it."""
    old = Path(os.environ.get("LASDP_RELEASE") or release.built(LAST_RELEASE)[0])
    million = designs.heterogeneous(6, [250_000] * 4).draw(0)[0]
    cases: list[tuple[str, Floats, str]] = [
        ("n = 10⁶", million, "-k 4"),
        ("n = 10⁶", million, "-k 4 --method ila-sdp"),
        ("n = 10⁶", million, "-k 4 --method em"),
        ("100,000 × 32", designs.rotated(100_000, 32, 10).draw(0)[0], "-k 10"),
        ("20,000 × 128", designs.rotated(20_000, 128, 10).draw(0)[0], "-k 10"),
        ("20,000 × 8", designs.rotated(20_000, 8, 100).draw(0)[0], "-k 100"),
        ("2,000 × 16", designs.rotated(2000, 16, 4).draw(0)[0], "-k 1..12"),
        ("5,000 × 2", designs.crowded(0).draw(0)[0], "-k 15 --method ila-sdp"),
    ]

    def seconds(program: Path, flags: str, seed: int) -> float:
        report = SCRATCH / "report.json"
        run(program, "cluster", path, *flags.split(), "--seed", seed, "--report", report)
        return float(json.loads(report.read_text())["seconds"])

    print_header(["Data", "Flags", f"{LAST_RELEASE} s", "lasdp s", "Ratio"])
    for name, data, flags in cases:
        path = saved(data)
        times = np.array(
            [[seconds(side, flags, seed) for side in (old, LASDP)] for seed in range(runs)]
        )
        medians = [f"{median:.3g}" for median in np.median(times, axis=0)]
        print_row([name, f"`{flags}`", *medians, f"{np.median(times[:, 0] / times[:, 1]):.2f}"])
