"""Races on the shapes of real data, and single EM steps."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.mixture import GaussianMixture

import designs
from designs import Floats, Labels
from races import Side, cached, mnist, our_error, race, sklearn_error
from tools import ROOT, SCRATCH, error, lasdp, mclust, print_row, run, saved

# gmmx gets so many seconds, with its compilation.
GMMX_LIMIT = 40


def beside_sklearn(data: Floats, truth: Labels, rows: Mapping[str, str], runs: int) -> None:
    """Each of `rows` maps its name to our flags."""
    theirs = sklearn_error(partial(GaussianMixture, len(np.unique(truth))), data, truth)
    ours = {name: our_error(data, truth, *flags.split()) for name, flags in rows.items()}
    race("`GaussianMixture`", theirs, ours, "error", runs)


def on_rotated_clusters(runs: int) -> None:
    for n, p, k in ((100_000, 32, 10), (20_000, 128, 10), (10_000, 400, 5), (20_000, 8, 100)):
        rows = {f"`auto`, rotated, {n:,} × {p}, K = {k}": ""}
        beside_sklearn(*designs.rotated(n, p, k).draw(0), rows, runs)
    million = designs.heterogeneous(6, [250_000] * 4).draw(0)
    beside_sklearn(*million, {"`auto`, n = 10⁶": ""}, runs)


def on_a_range_of_k(runs: int) -> None:
    data, truth = designs.rotated(2000, 16, 4).draw(0)

    def theirs(seed: int) -> tuple[float, float]:
        started = time.perf_counter()
        fits = [GaussianMixture(k, random_state=seed).fit(data) for k in range(1, 13)]
        labels = min(fits, key=lambda own: own.bic(data)).predict(data)
        return time.perf_counter() - started, error(labels, truth)

    def ours(seed: int) -> tuple[float, float]:
        labels, report = lasdp(data, "1..12", "--seed", seed)
        return report["seconds"], error(labels, truth)

    race(
        "`GaussianMixture`, by BIC",
        theirs,
        {"`auto`, rotated, 2,000 × 16, K from 1 to 12": ours},
        "error",
        runs,
    )


def on_real_tables(runs: int) -> None:
    images, digits = (
        np.concatenate(own) for own in zip(mnist("train"), mnist("t10k"), strict=True)
    )
    rows = {
        "`auto`, MNIST, 70,000 × 50": "",
        "iLA-SDP, regularised, the same": "--method ila-sdp --regularise",
        "iLA-SDP, shrinkage 0.15, the same": "--method ila-sdp --shrinkage 0.15",
    }
    beside_sklearn(PCA(50, svd_solver="covariance_eigh").fit_transform(images), digits, rows, runs)
    for name in ("letter", "optdigits"):
        table = pd.read_csv(io.BytesIO(cached(f"pmlb/{name}", f"pmlb/{name}.tsv")), sep="\t")
        truth = table.pop("target").to_numpy()
        beside_sklearn(
            table.to_numpy(float),
            truth,
            {f"Plain iLA-SDP, all of {name}": "--method ila-sdp"},
            runs,
        )


def on_spectra(runs: int) -> None:
    path = Path(os.environ.get("LASDP_DATA", ""), "field", "indian_pines.tsv.gz")
    if not path.exists():
        print(f"\nThere is no {path}, so the row for Indian Pines is left out.")
        return
    table = pd.read_csv(path, sep="\t")
    truth = table.pop("target").to_numpy()
    rows = {"iLA-SDP, regularised, Indian Pines, 10,249 × 200": "--method ila-sdp --regularise"}
    beside_sklearn(table.to_numpy(float), truth, rows, runs)


def on_embeddings(runs: int) -> None:
    """Unit vectors in four groups, with more columns than rows. Each run has its own seed."""
    rng, truth = np.random.default_rng(0), np.arange(120) % 4
    data = 0.5 * rng.standard_normal((4, 384))[truth] + rng.standard_normal((120, 384))
    data /= np.linalg.norm(data, axis=1, keepdims=True)

    def theirs(seed: int) -> tuple[float, float]:
        labels, seconds = mclust(data, "Mclust(X, G = 1:6, verbose = FALSE)$classification", seed)
        return seconds, error(labels, truth)

    def ours(seed: int) -> tuple[float, float]:
        labels, report = lasdp(data, "1..6", "--seed", seed)
        return report["seconds"], error(labels, truth)

    race("`Mclust`", theirs, {"`auto`, 120 × 384, K from 1 to 6": ours}, "error", runs)


def per_step(timed: Callable[[int], tuple[float, float]], steps: int) -> Side:
    """The time of the steps after the first, so that no side pays for its set-up."""

    def side(_seed: int) -> tuple[float, float]:
        first, (total, score) = timed(1)[0], timed(1 + steps)
        return (total - first) / steps, score

    return side


def one_shape(n: int, p: int, k: int, steps: int, runs: int) -> None:
    """EM steps from one start: the true labels, with half of them drawn again."""
    (data, truth), rng = designs.rotated(n, p, k).draw(0), np.random.default_rng(0)
    start = np.where(rng.random(n) < 0.5, rng.integers(0, k, n), truth)
    weights, means = (
        np.bincount(start) / n,
        np.array([data[start == c].mean(axis=0) for c in range(k)]),
    )
    covariances = np.array([np.cov(data[start == c].T, bias=True) for c in range(k)])
    problem = SCRATCH / "problem.bin"
    np.concatenate([own.ravel() for own in (weights, means, covariances, data)]).tofile(problem)

    def ours(count: int) -> tuple[float, float]:
        flags = [
            "--start-labels",
            saved(start, "start"),
            "--tolerance",
            0,
            "--max-iterations",
            count,
        ]
        report = lasdp(data, k, "--method", "em", *flags)[1]
        return report["seconds"], report["objective"] / n

    def sklearn(count: int) -> tuple[float, float]:
        given = {
            "weights_init": weights,
            "means_init": means,
            "precisions_init": np.linalg.inv(covariances),
        }
        model = GaussianMixture(k, tol=0, max_iter=count, init_params="random_from_data", **given)
        started = time.perf_counter()
        model.fit(data)
        return time.perf_counter() - started, float(model.score(data))

    def program(command: list[object], limit: int | None, count: int) -> tuple[float, float]:
        words = [str(word) for word in (*command, problem, n, p, k, count)]
        printed = subprocess.run(words, capture_output=True, text=True, timeout=limit, check=True)
        seconds, score = map(float, printed.stdout.split())
        return seconds, score

    peers: dict[str, Side] = {
        "`GaussianMixture`": sklearn,
        "Armadillo": partial(program, [SCRATCH / "armadillo"], None),
        "gmmx, single precision": partial(
            program, [sys.executable, ROOT / "scripts/gmmx_steps.py"], GMMX_LIMIT
        ),
    }
    work = f"One EM step, {n:,} × {p}, K = {k}"
    for peer, timed in peers.items():
        try:
            race(
                peer,
                per_step(timed, steps),
                {work: per_step(ours, steps)},
                "log-lik. / n",
                runs,
            )
        except subprocess.SubprocessError as failure:
            late = isinstance(failure, subprocess.TimeoutExpired)
            print_row([work, peer, f"no answer in {GMMX_LIMIT} s" if late else "failed", *[""] * 5])


def em_steps(runs: int) -> None:
    flags = ["-O3", "-march=native", "-fopenmp", "-o", SCRATCH / "armadillo"]
    run("g++", *flags, ROOT / "scripts/armadillo_steps.cpp", "-larmadillo")
    for shape in ((1_000_000, 4, 4, 6), (100_000, 32, 10, 3), (10_000, 400, 5, 2)):
        one_shape(*shape, runs)
