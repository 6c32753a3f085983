"""The time of one step of EM, beside three other implementations."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture

import designs
from bench.racing import Side, alternate, ratio_of, seconds_of
from tools import SCRATCH, lasdp, print_header, print_row, run, saved

HERE = Path(__file__).parent
PEERS = ["`GaussianMixture`", "Armadillo", "gmmx, single precision"]
# A program gets so many seconds for a run, with any compilation.
LIMIT = 40
# The sides' log-likelihoods a row must agree so closely, or they did not take the same steps.
AGREEMENT = 1e-3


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

    def program(command: list[object], count: int) -> tuple[float, float]:
        words = [str(word) for word in (*command, problem, n, p, k, count)]
        printed = subprocess.run(words, capture_output=True, text=True, timeout=LIMIT, check=True)
        seconds, score = map(float, printed.stdout.split())
        return seconds, score

    own = alternate([per_step(ours, steps)], runs)[0]
    armadillo = partial(program, [SCRATCH / "armadillo"])
    gmmx = partial(program, [sys.executable, HERE / "gmmx_steps.py"])
    sides: list[Side] = [sklearn, armadillo, gmmx]
    ratios = []
    for peer, timed in zip(PEERS, sides, strict=True):
        try:
            theirs = alternate([per_step(timed, steps)], runs)[0]
        except subprocess.TimeoutExpired:
            ratios.append(f"no answer in {LIMIT} s")
            continue
        if not np.allclose(theirs.scores, own.scores, rtol=AGREEMENT):
            raise SystemExit(f"{peer} ended at {theirs.scores}, and lasdp at {own.scores}")
        ratios.append(ratio_of(theirs, own))
    print_row([f"{n:,} × {p}, K = {k}", seconds_of(own), *ratios])


def on_three_shapes(runs: int) -> None:
    flags = ["-O3", "-march=native", "-fopenmp", "-o", SCRATCH / "armadillo"]
    run("g++", *flags, HERE / "armadillo_steps.cpp", "-larmadillo")
    print_header(["Data", "lasdp s", *PEERS])
    for shape in ((1_000_000, 4, 4, 6), (100_000, 32, 10, 3), (10_000, 400, 5, 2)):
        one_shape(*shape, runs)
