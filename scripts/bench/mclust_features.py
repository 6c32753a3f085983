"""Races against mclust's test of K, its bootstrap and its use from R."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import numpy as np

import designs
from bench.racing import race
from tools import ROOT, SCRATCH, error, lasdp, mclust, run

# The matrix is so wide that what a fit keeps for each row is small beside a copy of it.
COPIES_IN_R = """
    status <- function() readLines("/proc/self/status")
    peak <- function() 1024 * as.numeric(gsub("[^0-9]", "", grep("VmHWM", status(), value = TRUE)))
    x <- rnorm(4e7, mean = c(0, 5)); dim(x) <- c(1e6, 40); before <- peak()
    fit <- lasdp::lasdp(x, 2, seed = 1); cat(round((peak() - before) / (8 * length(x)), 2))
""".strip()
# It prints the seconds, and the standard errors of a share and of the means, short eruptions first.
BOOTSTRAP_IN_R = """
    suppressMessages(library(mclust)); set.seed(as.integer(commandArgs(TRUE)))
    fit <- Mclust(faithful, 2, "VVV", verbose = FALSE)
    seconds <- system.time(draws <- MclustBootstrap(fit, 999, verbose = FALSE))[["elapsed"]]
    errors <- summary(draws, what = "se")
    cat(seconds, errors$pro[1], errors$mean[, order(fit$parameters$mean[1, ])])
""".strip()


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


def of_intervals(runs: int) -> None:
    """Both sides fit two full covariances to `faithful`, and then 999 resamples of it."""
    table = run("Rscript", "-e", "cat(t(faithful))")
    data = np.array(table.split(), dtype=float).reshape(-1, 2)
    errors: dict[str, list[list[float]]] = {"theirs": [], "ours": []}

    def theirs(seed: int) -> tuple[float, float]:
        seconds, *found = map(float, run("Rscript", "-e", BOOTSTRAP_IN_R, seed).split())
        errors["theirs"].append(found)
        return seconds, found[0]

    def ours(seed: int) -> tuple[float, float]:
        flags = ["--method=em", "--start=hc", "--intervals", "--resamples=999", "--seed", seed]
        report = lasdp(data, 2, *flags)[1]
        shares, means = report["intervals"]["shares"], report["intervals"]["means"]
        means.sort(key=lambda cluster: cluster[0]["estimate"])
        found = [own["standard_error"] for own in (shares[0], *means[0], *means[1])]
        errors["ours"].append(found)
        return report["seconds"], found[0]

    rows = {"`--intervals`, `faithful`, 999 resamples": ours}
    race("`MclustBootstrap`", theirs, rows, "a share's standard error", runs)
    apart = np.abs(np.mean(errors["ours"], axis=0) / np.mean(errors["theirs"], axis=0) - 1).max()
    print(f"\nThe standard errors of the shares and the means differ by at most {apart:.0%}.\n")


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
