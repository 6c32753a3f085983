"""One semidefinite program, and all that its solver knows."""

from __future__ import annotations

import functools
import json
import sys
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native, _tables
from ._types import Certificate, Status

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Duals:
    """The point that proves an upper bound, with one nonnegative slack for each cluster.

    The bound is `alpha.sum()` plus K times the largest eigenvalue of any
    `costs[k] + slacks[k] - (alpha[:, None] + alpha) / 2`. With `trace="per-block"`, it is
    `alpha.sum()` plus the sum of each block's largest eigenvalue.
    """

    alpha: Floats
    slacks: list[Floats]


class Solution:
    """The blocks `Z_k` that maximise the sum of `<C_k, Z_k>`. A matrix is made when first used.

    Attributes
    ----------
    objective : float
        That sum. For the exact solver it is that of the labels.
    upper_bound : float or None
        From the dense or the exact solver: no partition that meets any links has a larger one.
        It is None if the sizes were estimated.
    gap : float or None
        From the exact solver: the bound less the objective, as a share of the sum of squares.
    labels : ndarray of shape (n_samples,)
        The cluster of each row from 0, by rounding.
    status : Status
        How the solve ended. The exact solver says `optimal` if the gap is under the tolerance.
    iterations, nodes, seconds : int, int, float
        What it took. The nodes are the problems that the exact solver worked on.
    primal_residual, dual_residual : float, float or None
        How far the last point is from being feasible, and how far the dense solver's last moved.
    """

    def __init__(self, solved: _native.Solution) -> None:
        self._solved = solved
        self.objective = solved.objective()
        self.upper_bound = solved.upper_bound()
        self.labels = solved.labels()
        self.status = Status(solved.status())
        self.gap = solved.gap()
        effort = json.loads(solved.effort())
        self.iterations: int = effort["iterations"]
        self.nodes: int = effort["nodes"]
        self.seconds: float = effort["seconds"]
        self.primal_residual: float = effort["primal_residual"]
        self.dual_residual: float | None = effort["dual_residual"]

    def __repr__(self) -> str:
        bounds = f"objective={self.objective}, upper_bound={self.upper_bound}"
        return f"Solution({bounds}, status={self.status.value!r})"

    def __reduce__(self) -> Any:
        raise TypeError("a solution cannot be pickled; keep its `factors` or its `blocks`")

    @functools.cached_property
    def blocks(self) -> list[Floats]:
        """Each `Z_k`, n by n. It refuses those that would not fit in memory."""
        return self._solved.blocks()

    @functools.cached_property
    def factors(self) -> list[Floats]:
        """Each `U_k`, with n rows and `Z_k = U_k @ U_k.T`."""
        return self._solved.factors()

    @functools.cached_property
    def costs(self) -> list[Floats] | None:
        """Each `C_k`, n by n. It is None if the low-rank solver estimated the sizes."""
        return self._solved.costs()

    @functools.cached_property
    def rank(self) -> int:
        """The number of eigenvalues of the blocks' sum above 0.01. That of a partition is K."""
        return self._solved.rank()

    @functools.cached_property
    def duals(self) -> Duals | None:
        """From the dense solver: the point that proves `upper_bound`."""
        alpha = self._solved.alpha()
        return None if alpha is None else Duals(alpha, self._solved.slacks())


def _cost_matrices(costs: Any) -> list[Floats]:
    """One matrix or several, as a list. Those of floats are not copied."""

    def dense(matrix: Any) -> Floats:
        plain = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        return np.require(np.asarray(plain), np.float64, "A")

    is_one = len(costs.shape) == 2 if hasattr(costs, "shape") else _begins_with_row(costs)
    matrices = [dense(matrix) for matrix in ([costs] if is_one else costs)]
    if not matrices or any(matrix.ndim != 2 for matrix in matrices):
        raise ValueError("`costs` must be one matrix, or a list of them")
    return matrices


def _begins_with_row(items: Any) -> bool:
    return len(items) > 0 and np.ndim(items[0]) < 2


def _pairs(links: ArrayLike | None, name: str) -> list[list[int]] | None:
    if links is None or np.size(links) == 0:
        return None
    pairs = np.asarray(links)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu" or pairs.min() < 0:
        raise ValueError(f"`{name}` must be pairs of rows, from 0, such as [(0, 3), (1, 2)]")
    return [[int(first), int(second)] for first, second in pairs]


@dataclass(frozen=True)
class _Posed:
    """Points or costs, with the number of clusters if the matrices say it."""

    problem: _tables.Table | list[Floats]
    covariances: Floats | None
    count: int | None


def _posed(X: Any, covariances: Any, costs: Any) -> _Posed:
    if (X is None) == (costs is None):
        raise ValueError("give either the points `X` or their `costs`")
    matrices = _arguments.floats(covariances, "covariances", 3)
    points = _arguments.floats(X, "X", 2)
    if points is not None:
        count = None if matrices is None else len(matrices)
        return _Posed(_tables.of_array(points), matrices, count)
    given = _cost_matrices(costs)
    for words in _native.notes_on_costs(given):
        warnings.warn(words, stacklevel=3)
    return _Posed(given, matrices, len(given) if len(given) > 1 else None)


def solve(
    X: ArrayLike | None = None,
    covariances: ArrayLike | None = None,
    *,
    costs: ArrayLike | None = None,
    k: int | None = None,
    shares: ArrayLike | None = None,
    mixing_weights: bool | None = None,
    solver: str | None = None,
    trace: str | None = None,
    warm_start: Solution | None = None,
    random_state: int = 0,
    n_jobs: int | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    start_labels: ArrayLike | None = None,
    must_link: ArrayLike | None = None,
    cannot_link: ArrayLike | None = None,
    verbose: bool = False,
) -> Solution:
    """Solve the likelihood adjusted SDP of the rows of `X`, or the same program with any `costs`.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The points.
    covariances : array-like of shape (k, n_features, n_features)
        One matrix a cluster. None is `k` identities, which gives the K-means SDP.
    costs : array-like of shape (k, n_samples, n_samples) or (n_samples, n_samples)
        In place of `X`: a symmetric matrix for each cluster, or one for all `k`.
    k : int
        The number of clusters, unless the matrices say it.
    shares : array-like of shape (k,)
        The known share of each cluster. None is the paper's objective, which has no such term.
    mixing_weights : bool
        Estimate the shares with the blocks.
    solver : {"low-rank", "dense", "exact"}
        None is `low-rank` for points and `dense` for costs. `dense` gives a bound and its duals,
        and `exact` finds the best partition and proves it so.
    trace : {"total", "per-block"}
        Whether the blocks' traces add up to `k`, or each is one.
    warm_start : Solution
        An earlier solution by the same solver, with as many rows and blocks, to go on from.
    tolerance : float
        The gap at which `dense` or `exact` stops, as a share of the sum of squares or its like
        for other costs. None is 1e-4 for `exact`.
    max_iterations, time_limit : int, float
        After so many iterations or seconds they return what they have, with a true bound. None is
        5,000 iterations for `dense`, and 600 seconds for `exact`.
    start_labels : array-like of shape (n_samples,)
        A partition to begin at, with labels from 0.
    must_link, cannot_link : array-like of shape (n_links, 2)
        For `exact`: pairs of rows, from 0, that must share a cluster or must not.
    verbose : bool
        Show the steps, and for `exact` the gap as it falls.

    Examples
    --------
    >>> solution = solve([[0.0], [0.2], [0.4], [9.0], [9.2]], k=2, solver="dense")
    >>> (solution.labels == solution.labels[0]).tolist(), solution.rank
    ([True, True, True, False, False], 2)
    """
    if not isinstance(warm_start, Solution | None):
        raise TypeError("`warm_start` must be the Solution of an earlier solve")
    posed = _posed(X, covariances, costs)
    if k is None and posed.count is None:
        raise ValueError("give `k`, or one matrix for each cluster")
    keys = {
        "k": _arguments.whole(posed.count if k is None else k, "k", 1),
        "covariances": posed.covariances,
        "shares": _arguments.floats(shares, "shares", 1),
        "mixing_weights": mixing_weights,
        "solver": solver,
        "trace": trace,
        "seed": _arguments.whole(random_state, "random_state", 0),
        "tolerance": tolerance,
        "max_iterations": max_iterations,
        "time_limit": time_limit,
        "start_labels": _arguments.start_labels(start_labels),
        "must_link": _pairs(must_link, "must_link"),
        "cannot_link": _pairs(cannot_link, "cannot_link"),
    }
    progress = _arguments.show_progress if verbose else None
    call = _arguments.Call(_arguments.as_json(keys), _arguments.threads(n_jobs), progress=progress)
    earlier = None if warm_start is None else warm_start._solved
    try:
        return Solution(_native.solve(posed.problem, call, earlier))
    finally:
        if verbose:
            print(file=sys.stderr)


def certify(
    X: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    *,
    covariances: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
) -> Certificate:
    """Prove how far anyone's `labels` can be from the best partition.

    The problem is K-means on the rows of `X`, or else that of `covariances`, `shares` or `costs`,
    as in `solve`. The labels may have any values, and any `better_labels` have the same ones. It
    does a fixed amount of work, or goes on for the seconds of `time_limit`.

    Examples
    --------
    >>> certify([[0.0], [0.2], [0.4], [9.0], [9.2]], [0, 0, 1, 1, 1]).better_labels
    [0, 0, 0, 1, 1]
    """
    if labels is None or np.ndim(labels) != 1:
        raise ValueError("`labels` must have one value for each row")
    names, codes = np.unique(np.asarray(labels), return_inverse=True)
    posed = _posed(X, covariances, costs)
    keys = {
        "k": len(names),
        "covariances": posed.covariances,
        "shares": _arguments.floats(shares, "shares", 1),
        "time_limit": time_limit,
        "start_labels": codes,
    }
    call = _arguments.Call(_arguments.as_json(keys), _arguments.threads(n_jobs))
    certificate = Certificate._of_report(json.loads(_native.certify(posed.problem, call)))
    if certificate.better_labels is None:
        return certificate
    return replace(certificate, better_labels=names[certificate.better_labels].tolist())
