"""Races on the shapes of real data: many columns, many clusters and a range of K."""

from __future__ import annotations

import io
import time
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from sklearn.mixture import GaussianMixture

import designs
from bench.data_sets import cached, indian_pines, mnist_components
from bench.racing import our_error, race, sklearn_error
from designs import Floats, Labels
from tools import error, lasdp, mclust


def beside_sklearn(data: Floats, truth: Labels, rows: Mapping[str, str], runs: int) -> None:
    """Each of `rows` maps its name to our flags."""
    theirs = sklearn_error(partial(GaussianMixture, len(np.unique(truth))), data, truth)
    ours = {name: our_error(data, truth, *flags.split()) for name, flags in rows.items()}
    race("`GaussianMixture`", theirs, ours, "error", runs)


def on_rotated_clusters(runs: int) -> None:
    for n, p, k in ((100_000, 32, 10), (20_000, 128, 10), (10_000, 400, 5), (20_000, 8, 100)):
        rows = {f"`auto`, rotated, {n:,} × {p}, K = {k}": ""}
        beside_sklearn(*designs.rotated(n, p, k).draw(0), rows, runs)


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
    rows = {
        "`auto`, MNIST, 70,000 × 50": "",
        "iLA-SDP, regularised, the same": "--method ila-sdp --regularise",
        "EM, regularised, the same": "--method em --regularise",
        "iLA-SDP, shrinkage 0.15, the same": "--method ila-sdp --shrinkage 0.15",
    }
    beside_sklearn(*mnist_components(), rows, runs)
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
    rows = {"iLA-SDP, regularised, Indian Pines, 10,249 × 200": "--method ila-sdp --regularise"}
    if table := indian_pines():
        beside_sklearn(*table, rows, runs)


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
