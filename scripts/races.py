"""lasdp against each peer. Every race prints rows of one table."""

from __future__ import annotations

import gzip
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

import designs
from designs import Floats, Labels
from tools import LASDP, SCRATCH, error, lasdp, mclust, print_row, run, saved

COLUMNS = ["Work", "Peer", "Peer s", "lasdp s", "Ratio", "Score", "Peer's", "lasdp's"]
# From a seed to the seconds and the score of one run.
Side = Callable[[int], tuple[float, float]]
warnings.simplefilter("ignore", ConvergenceWarning)


def race(peer: str, theirs: Side, ours: Mapping[str, Side], score: str, runs: int) -> None:
    """One row for each of our sides."""
    sides = [theirs, *ours.values()]
    results = np.array([[side(seed) for side in sides] for seed in range(runs)])
    seconds, scores = np.median(results[:, :, 0], axis=0), results[:, :, 1].mean(axis=0)
    for index, work in enumerate(ours, 1):
        ratio = np.median(results[:, 0, 0] / results[:, index, 0])
        times = [f"{seconds[0]:.3g}", f"{seconds[index]:.3g}", f"{ratio:,.1f}"]
        print_row([work, peer, *times, score, f"{scores[0]:.5f}", f"{scores[index]:.5f}"])


def our_error(data: Floats, truth: Labels, *flags: object) -> Side:
    def side(seed: int) -> tuple[float, float]:
        labels, report = lasdp(data, len(np.unique(truth)), "--seed", seed, *flags)
        return report["seconds"], error(labels, truth)

    return side


def our_objective(data: Floats, k: int, *flags: object) -> Side:
    def side(seed: int) -> tuple[float, float]:
        report = lasdp(data, k, "--seed", seed, *flags)[1]
        return report["seconds"], report["objective"] / len(data)

    return side


def sklearn_side(make: Callable[..., Any], data: Floats, score: Callable[[Any], float]) -> Side:
    def side(seed: int) -> tuple[float, float]:
        model, started = make(random_state=seed), time.perf_counter()
        model.fit(data)
        return time.perf_counter() - started, score(model)

    return side


def sklearn_error(make: Callable[..., Any], data: Floats, truth: Labels) -> Side:
    return sklearn_side(make, data, lambda model: error(model.predict(data), truth))


def scs(data: Floats, covariances: Floats, _seed: int) -> tuple[float, float]:
    """The solver's own time, without CVXPY's, and the objective a point."""
    n, steps = len(data), data[:, None] - data[None]
    blocks = [cp.Variable((n, n), PSD=True) for _ in covariances]
    terms = []
    for block, covariance in zip(blocks, covariances, strict=True):
        distances = np.einsum("ijp,pq,ijq->ij", steps, np.linalg.inv(covariance), steps)
        terms.append(cp.sum(cp.multiply(-np.linalg.slogdet(covariance)[1] - distances / 2, block)))
    total = sum(blocks[1:], blocks[0])
    constraints = [cp.trace(total) == len(blocks), cp.sum(total, axis=1) == 1]
    problem = cp.Problem(cp.Maximize(sum(terms)), constraints + [block >= 0 for block in blocks])
    problem.solve(solver=cp.SCS, eps=1e-4)
    return problem.solver_stats.solve_time, problem.value / n


def against_scs(runs: int) -> None:
    for distance in (4, 8):
        design = designs.heterogeneous(distance)
        data, path = design.draw(0)[0], SCRATCH / "covariances.json"
        path.write_text(json.dumps(design.covariances.tolist()))
        ours = {
            f"LA-SDP, {solver}, n = 200, distance {distance}": our_objective(
                data, 4, "--covariances", path, "--solver", solver
            )
            for solver in ("low-rank", "dense")
        }
        race("SCS", partial(scs, data, design.covariances), ours, "objective / n", runs)


def scs_on_k_means(data: Floats, k: int, _seed: int) -> tuple[float, float]:
    """The solver's own time on the plain relaxation, and its sum of squares. It gets 20 seconds."""
    distances = ((data[:, None] - data[None]) ** 2).sum(axis=2) / 2
    # SCS is far slower on costs that are not of order one.
    scale = distances.mean()
    block = cp.Variable(distances.shape, PSD=True)
    constraints = [cp.trace(block) == k, cp.sum(block, axis=1) == 1, block >= 0]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances / scale, block))), constraints)
    problem.solve(solver=cp.SCS, eps=1e-4, time_limit_secs=20)
    return problem.solver_stats.solve_time, problem.value * scale


def exact_against_scs(runs: int) -> None:
    """The tables are those of SOS-SDP's repository, in the folder `kmeans` of LASDP_DATA."""
    problems = [("ruspini", 8), ("iris", 3), ("wine", 7), ("gr202", 6), ("glass", 3), ("glass", 6)]
    problems += [("accent", 6), ("ecoli", 3)]

    def exact(data: Floats, k: int, seed: int) -> tuple[float, float]:
        report = lasdp(data, k, "--method=sdp", "--solver=exact", "--seed", seed)[1]
        if report["status"] != "optimal":
            raise SystemExit(f"the exact solver ended with the status {report['status']}")
        return report["seconds"], -report["objective"]

    for name, k in problems:
        data = np.loadtxt(Path(os.environ["LASDP_DATA"], f"kmeans/{name}.txt.gz"), skiprows=1)
        ours = {f"Exact K-means, {name}, n = {len(data)}, K = {k}": partial(exact, data, k)}
        race("SCS, relaxation", partial(scs_on_k_means, data, k), ours, "sum of squares", runs)


def cached(dataset: str, name: str) -> bytes:
    """The contents of a file of a named data set, which lasdp fetches if need be."""
    config = SCRATCH / "fetch.toml"
    config.write_text(
        f"methods='kmeans'\ndata={{dataset='{dataset}', steps=['standardise',{{subsample=99}}]}}"
    )
    run(LASDP, config, "--out", SCRATCH / "fetch")
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    cache = os.environ.get("LASDP_DATA") or Path(os.environ.get("XDG_CACHE_HOME", usual)) / "lasdp"
    path, packed = Path(cache) / name, Path(cache) / f"{name}.gz"
    return gzip.decompress(packed.read_bytes()) if packed.exists() else path.read_bytes()


def mnist(split: str) -> tuple[Floats, Labels]:
    """The images and digits of `train` or `t10k`."""
    images = np.frombuffer(cached("mnist", f"mnist/{split}-images-idx3-ubyte"), np.uint8, offset=16)
    digits = np.frombuffer(cached("mnist", f"mnist/{split}-labels-idx1-ubyte"), np.uint8, offset=8)
    return images.reshape(-1, 784).astype(float), digits.astype(np.int64)


def mnist_348() -> tuple[Floats, Labels]:
    """The test images of 3, 4 and 8, on 40 principal components of the training images."""
    images, digits = mnist("t10k")
    kept = np.isin(digits, (3, 4, 8))
    pca = PCA(40, svd_solver="covariance_eigh").fit(mnist("train")[0])
    return pca.transform(images[kept]), digits[kept]


def against_mclust(runs: int) -> None:
    data, truth = mnist_348()

    def theirs(code: str, _seed: int) -> tuple[float, float]:
        labels, seconds = mclust(data, code)
        return seconds, error(labels, truth)

    hc = 'hclass(hc(X, "VVV", use = "SVD"), 3)'
    rows = [
        (
            "HC, then iLA-SDP",
            "ila-sdp --start hc",
            "`hc`, then `me`",
            f'map(me(X, "VVV", unmap({hc}))$z)',
        ),
        ("HC", "hc", "`hc`", hc),
    ]
    for work, method, peer, code in rows:
        ours = {f"{work}, MNIST 3, 4, 8": our_error(data, truth, "--method", *method.split())}
        race(f"mclust {peer}", partial(theirs, code), ours, "error", runs)


def against_sklearn(runs: int) -> None:
    data, truth = designs.heterogeneous(6, [250_000] * 4).draw(0)
    theirs = sklearn_error(partial(GaussianMixture, 4), data, truth)
    ours = our_error(data, truth, "--method", "ila-sdp")
    race("`GaussianMixture`", theirs, {"iLA-SDP, n = 10⁶": ours}, "error", runs)

    # One start for both sides: the true labels, with nine in ten drawn again.
    rng = np.random.default_rng(0)
    start = np.where(rng.random(len(truth)) < 0.9, rng.integers(0, 4, len(truth)), truth)
    groups = [data[start == k] for k in range(4)]
    means = np.array([group.mean(axis=0) for group in groups])
    flags = ["--start-labels", saved(start, "start"), "--tolerance", 0, "--max-iterations"]
    mixture = partial(
        GaussianMixture,
        4,
        tol=0,
        max_iter=20,
        init_params="random_from_data",
        weights_init=np.bincount(start) / len(start),
        means_init=means,
        precisions_init=np.array([np.linalg.inv(np.cov(own.T, bias=True)) for own in groups]),
    )
    theirs = sklearn_side(mixture, data, lambda model: float(model.score(data)))
    ours = our_objective(data, 4, "--method", "em", *flags, 20)
    race("`GaussianMixture`", theirs, {"EM, n = 10⁶, 20 steps": ours}, "log-lik. / n", runs)
    lloyd = partial(KMeans, 4, init=means, n_init=1, tol=0, max_iter=10)
    ours = our_error(data, truth, "--method", "kmeans", *flags, 10)
    theirs = sklearn_error(lloyd, data, truth)
    race("`KMeans`", theirs, {"K-means, n = 10⁶, 10 steps": ours}, "error", runs)


def on_crowded_clusters(runs: int) -> None:
    """Each pair of runs has its own layout of the clusters."""
    make = partial(GaussianMixture, 15, n_init=10)

    def theirs(seed: int) -> tuple[float, float]:
        return sklearn_error(make, *designs.crowded(seed).draw(seed))(seed)

    def ours(seed: int) -> tuple[float, float]:
        return our_error(*designs.crowded(seed).draw(seed), "--method", "ila-sdp")(seed)

    rows = {"iLA-SDP, n = 5,000, p = 2, K = 15": ours}
    race("`GaussianMixture`, `n_init=10`", theirs, rows, "error", 3 * runs)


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
