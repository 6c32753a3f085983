"""Races on wide data: pixels and genes, as they come."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture

from bench.data_sets import mnist
from bench.growth import measure
from bench.racing import Side, race, rounded, sklearn_side
from designs import Floats, Labels
from tools import lasdp, print_header, print_row, saved

# Those of over 100 columns. lasdp cannot fetch the last three, so LASDP_DATA must have them.
TABLES = ["pmlb/dna", "pmlb/mfeat-factors", "pmlb/mfeat-pixel"]
TABLES += ["extra/lymphoma", "extra/srbct", "extra/tissues"]


def our_index(data: Floats, truth: Labels, *flags: object) -> Side:
    def side(seed: int) -> tuple[float, float]:
        labels, report = lasdp(data, len(np.unique(truth)), "--seed", seed, *flags)
        return report["seconds"], adjusted_rand_score(truth, labels)

    return side


def kmeans_index(data: Floats, truth: Labels) -> Side:
    make = partial(KMeans, len(np.unique(truth)), n_init=10)
    return sklearn_side(make, data, lambda own: adjusted_rand_score(truth, own.labels_))


def on_digits(runs: int) -> None:
    data, truth = mnist("t10k")
    mixture = sklearn_side(
        partial(GaussianMixture, 10),
        data,
        lambda own: adjusted_rand_score(truth, own.predict(data)),
    )
    graph = partial(SpectralClustering, 10, affinity="nearest_neighbors", n_neighbors=10)
    spectral = sklearn_side(graph, data, lambda own: adjusted_rand_score(truth, own.labels_))
    ours = partial(our_index, data, truth)
    race("`GaussianMixture`", mixture, {"`auto`, 10,000 raw digits": ours()}, "ARI", runs)
    rows = {
        "`auto --embed graph`, the same": ours("--embed", "graph"),
        "`spectral`, the same": ours("--method", "spectral"),
    }
    race("`SpectralClustering`", spectral, rows, "ARI", runs)
    race(
        "`KMeans`, `n_init=10`",
        kmeans_index(data, truth),
        {"`kmeans`, the same": ours("--method", "kmeans")},
        "ARI",
        runs,
    )


def on_wide_tables(runs: int) -> None:
    paths = [Path(os.environ.get("LASDP_DATA", ".")) / f"{name}.tsv.gz" for name in TABLES]
    frames = [pd.read_csv(path, sep="\t") for path in paths if path.exists()]
    tables = [
        (own.drop(columns="target").to_numpy(float), pd.factorize(own["target"])[0])
        for own in frames
    ]

    def in_all(sides: list[Side], seed: int) -> tuple[float, float]:
        seconds, scores = np.array([side(seed) for side in sides]).T
        return seconds.sum(), scores.mean()

    if tables:
        theirs, ours = (
            partial(in_all, [make(*own) for own in tables]) for make in (kmeans_index, our_index)
        )
        race(
            "`KMeans`, `n_init=10`",
            theirs,
            {f"`auto`, {len(tables)} wide tables in all": ours},
            "mean ARI",
            runs,
        )


def in_size(runs: int) -> None:
    def row(work: str, data: Floats, truth: Labels, *flags: object) -> None:
        saved(data)
        given = ["--labels", saved(truth, "truth"), *flags]
        fits = [measure(len(np.unique(truth)), "--seed", seed, *given) for seed in range(runs)]
        seconds, peak, index = np.mean(
            [(own["seconds"], peak, own["ari"]) for own, peak in fits], axis=0
        )
        print_row(
            [work, rounded(seconds), rounded(peak), rounded(data.size * 8e-6), f"{index:.3f}"]
        )

    print_header(["Work", "Seconds", "Peak MB", "Data MB", "ARI"])
    images, digits = (
        np.concatenate(own) for own in zip(mnist("t10k"), mnist("train"), strict=True)
    )
    for n in (10_000, 70_000):
        row(f"`--embed graph`, {n:,} digits", images[:n], digits[:n], "--embed", "graph")
    rng, truth = np.random.default_rng(0), np.arange(200) % 4
    for p in (5000, 50_000):
        shifts = rng.standard_normal((4, p)) * (rng.random(p) < 0.05)
        row(
            f"`auto`, 200 × {p:,}, clusters in 5% of the columns",
            shifts[truth] + rng.standard_normal((200, p)),
            truth,
        )
