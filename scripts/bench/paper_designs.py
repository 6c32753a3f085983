"""Races on the paper's designs and data."""

from __future__ import annotations

import json
from functools import partial

import cvxpy as cp
import numpy as np
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

import designs
from bench.data_sets import mnist_348
from bench.racing import our_error, our_objective, race, sklearn_error, sklearn_side
from designs import Floats
from tools import SCRATCH, error, mclust, saved

WITH_SIZES = ("--method", "ila-sdp", "--mixing-weights")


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
    rows = {
        "iLA-SDP, n = 10⁶": our_error(data, truth, "--method", "ila-sdp"),
        "`auto`, the same": our_error(data, truth),
    }
    race("`GaussianMixture`", theirs, rows, "error", runs)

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


def of_the_size_term(runs: int) -> None:
    data, truth = designs.heterogeneous(6, [769_231, *[76_923] * 3]).draw(0)
    theirs = sklearn_error(partial(GaussianMixture, 4), data, truth)
    ours = {"iLA-SDP with sizes, n = 10⁶, 10:1:1:1": our_error(data, truth, *WITH_SIZES)}
    race("`GaussianMixture`", theirs, ours, "error", runs)
    for name, sizes in (("equal", [25_000] * 4), ("10:1:1:1", [76_924, *[7692] * 3])):
        data, truth = designs.heterogeneous(6, sizes).draw(0)
        paper = our_error(data, truth, "--method", "ila-sdp", "--start", "hc")
        ours = {
            f"With sizes from HC, n = 10⁵, {name}": our_error(
                data, truth, *WITH_SIZES, "--start=hc"
            )
        }
        race("iLA-SDP without sizes", paper, ours, "error", runs)
