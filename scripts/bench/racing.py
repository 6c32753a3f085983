"""A race between a peer and lasdp, and the sides that most races share."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from designs import Floats, Labels
from tools import error, lasdp, print_row

COLUMNS = ["Work", "Peer", "Peer s", "lasdp s", "Ratio", "Score", "Peer's", "lasdp's"]
# A side that takes over so many seconds runs once.
SLOW = 10
# From a seed to the seconds and the score of one run.
Side = Callable[[int], tuple[float, float]]
warnings.simplefilter("ignore", ConvergenceWarning)


class Runs(NamedTuple):
    """One side's results, with one value for each seed."""

    seconds: Floats
    scores: Floats


def rounded(value: float, digits: int = 2) -> str:
    """To so many significant digits, without an exponent."""
    if value == 0:
        return "0"
    # Rounding can reach the next power of ten, which has one decimal fewer.
    value = float(f"{value:.{digits}g}")
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{max(decimals, 0)}f}"


def rounded_score(scores: Floats) -> str:
    """Their mean, to three decimals if it is a share, and whole if it is a count."""
    mean = float(scores.mean())
    if abs(mean) < 1:
        return f"{mean:.3f}"
    return f"{mean:.0f}" if mean.is_integer() else rounded(mean, 4)


def alternate(sides: Sequence[Side], runs: int, slow: float = SLOW) -> list[Runs]:
    """The sides take turns. A slow one's first result stands for its others."""
    results: list[list[tuple[float, float]]] = [[] for _ in sides]
    is_slow = [False] * len(sides)
    for seed in range(runs):
        for place, side in enumerate(sides):
            started = time.perf_counter()
            results[place].append(results[place][0] if is_slow[place] else side(seed))
            is_slow[place] |= seed == 0 and time.perf_counter() - started > slow
    return [Runs(*np.array(own).T) for own in results]


def seconds_of(runs: Runs) -> str:
    return rounded(float(np.median(runs.seconds)))


def ratio_of(theirs: Runs, ours: Runs) -> str:
    return rounded(float(np.median(theirs.seconds / ours.seconds)))


def race(peer: str, theirs: Side, ours: Mapping[str, Side], score: str, runs: int) -> None:
    """One row for each of our sides. The first has the peer's figures."""
    peers, *others = alternate([theirs, *ours.values()], runs)
    peer_seconds, peer_score = seconds_of(peers), rounded_score(peers.scores)
    for work, own in zip(ours, others, strict=True):
        times = [peer_seconds, seconds_of(own), ratio_of(peers, own)]
        print_row([work, peer, *times, score, peer_score, rounded_score(own.scores)])
        peer, peer_seconds, peer_score = "The same run", "", ""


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
