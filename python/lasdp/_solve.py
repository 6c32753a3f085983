"""One semidefinite program, and all that its solver knows."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native, _tables
from ._types import Status

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Duals:
    """The point that proves an upper bound, with one nonnegative slack for each cluster.

    The bound is `alpha.sum()` plus K times the largest eigenvalue of any
    `costs[k] + slacks[k] - (alpha[:, None] + alpha) / 2`.
    """

    alpha: Floats
    slacks: list[Floats]


class Solution:
    """The blocks `Z_k` that maximise the sum of `<C_k, Z_k>`. A matrix is made when first used.

    Attributes
    ----------
    objective : float
        That sum.
    upper_bound : float or None
        From the dense solver: no feasible point, and so no partition, has a larger one.
    labels : ndarray of shape (n_samples,)
        The cluster of each row from 0, by rounding.
    status : Status
        How the solve ended.
    """

    def __init__(self, solved: _native.Solution) -> None:
        self._solved = solved
        self.objective = solved.objective()
        self.upper_bound = solved.upper_bound()
        self.labels = solved.labels()
        self.status = Status(solved.status())

    def __repr__(self) -> str:
        return f"Solution(objective={self.objective}, upper_bound={self.upper_bound})"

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
    is_one = len(costs) > 0 and np.ndim(costs[0]) < 2
    matrices = [np.require(item, np.float64, "A") for item in ([costs] if is_one else costs)]
    if not matrices or any(matrix.ndim != 2 for matrix in matrices):
        raise ValueError("`costs` must be one matrix, or a list of them")
    return matrices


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
    solver : {"low-rank", "dense"}
        None is `low-rank` for points and `dense` for costs. Only `dense` gives a bound and duals.
    trace : {"total", "per-block"}
        Whether the blocks' traces add up to `k`, or each is one.
    warm_start : Solution
        An earlier solution by the same solver, with as many rows and blocks, to go on from.

    Examples
    --------
    >>> solution = solve([[0.0], [0.2], [0.4], [9.0], [9.2]], k=2, solver="dense")
    >>> (solution.labels == solution.labels[0]).tolist(), solution.rank
    ([True, True, True, False, False], 2)
    """
    if (X is None) == (costs is None):
        raise ValueError("give either the points `X` or their `costs`")
    if not isinstance(warm_start, Solution | None):
        raise TypeError("`warm_start` must be the Solution of an earlier solve")
    matrices = _arguments.floats(covariances, "covariances", 3)
    points = _arguments.floats(X, "X", 2)
    problem: _tables.Table | list[Floats]
    if points is not None:
        problem = _tables.of_array(points)
        count = None if matrices is None else len(matrices)
    else:
        problem = _cost_matrices(costs)
        count = len(problem) if len(problem) > 1 else None
    if k is None and count is None:
        raise ValueError("give `k`, or one matrix for each cluster")
    keys = {
        "k": _arguments.whole(count if k is None else k, "k", 1),
        "covariances": matrices,
        "shares": _arguments.floats(shares, "shares", 1),
        "mixing_weights": mixing_weights,
        "solver": solver,
        "trace": trace,
        "seed": _arguments.whole(random_state, "random_state", 0),
    }
    call = _arguments.Call(_arguments.as_json(keys), _arguments.threads(n_jobs))
    earlier = None if warm_start is None else warm_start._solved
    return Solution(_native.solve(problem, call, earlier))
