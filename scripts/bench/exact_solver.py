"""Proofs: the exact solver beside SCS, and the certificate of a large fit."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np

import designs
from bench.racing import alternate, rounded, rounded_score, seconds_of
from designs import Floats
from tools import lasdp, print_header, print_row

BESIDE_SCS = [("ruspini", 8), ("iris", 3), ("wine", 7), ("gr202", 6), ("glass", 3), ("glass", 6)]
BESIDE_SCS += [("accent", 6), ("ecoli", 3)]
ALONE = [("ecg5000", 5), ("wdbc", 5), ("vehicle_silhouettes", 2)]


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


def exact(data: Floats, k: int, seed: int) -> tuple[float, float]:
    report = lasdp(data, k, "--method=sdp", "--solver=exact", "--seed", seed)[1]
    if report["status"] != "optimal":
        raise SystemExit(f"the exact solver ended with the status {report['status']}")
    return report["seconds"], -report["objective"]


def against_scs(runs: int) -> None:
    """The tables are those of SOS-SDP's repository, in the folder `kmeans` of LASDP_DATA."""
    print_header(["Table", "Rows", "K", "Least sum of squares", "lasdp s", "SCS s", "SCS's bound"])
    for name, k in BESIDE_SCS + ALONE:
        data = np.loadtxt(Path(os.environ["LASDP_DATA"], f"kmeans/{name}.txt.gz"), skiprows=1)
        peer = [partial(scs_on_k_means, data, k)] if (name, k) in BESIDE_SCS else []
        ours, *theirs = alternate([partial(exact, data, k), *peer], runs, slow=3)
        peers = [seconds_of(theirs[0]), rounded_score(theirs[0].scores)] if theirs else ["", ""]
        optimum = rounded(ours.scores[0], 6)
        print_row([name.replace("_", " "), len(data), k, optimum, seconds_of(ours), *peers])


def certificates(_runs: int) -> None:
    """Each is timed once."""
    print_header(["Rows", "Seconds", "Gap a row", "Gap with no time"])
    for n, distance in ((3000, 16), (10_000, 6)):
        data = designs.heterogeneous(distance, [n // 4] * 4).draw(0)[0]
        flags = ["--method", "em", "--start", "kmeans++", "--certify"]
        usual = lasdp(data, 4, *flags)[1]
        hurried = lasdp(data, 4, *flags, "--certify-seconds", 0)[1]
        gaps = [f"{report['certificate']['gap'] / n:.3f}" for report in (usual, hurried)]
        print_row([f"n = {n:,}, distance {distance}", rounded(usual["seconds"]), *gaps])
