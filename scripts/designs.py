"""Synthetic designs for the comparisons, drawn with NumPy so that no side makes its own data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


@dataclass(frozen=True)
class Design:
    """A Gaussian mixture with fixed cluster sizes."""

    sizes: Sequence[int]
    means: Floats
    covariances: Floats

    def draw(self, seed: int) -> tuple[Floats, Labels]:
        """Points in random order, and the cluster of each."""
        rng = np.random.default_rng(seed)
        labels = rng.permutation(np.repeat(np.arange(len(self.sizes)), self.sizes))
        data = rng.standard_normal((len(labels), self.means.shape[1]))
        for k, factor in enumerate(np.linalg.cholesky(self.covariances)):
            data[labels == k] = data[labels == k] @ factor.T + self.means[k]
        return data, labels


def heterogeneous(distance: float, sizes: Sequence[int] = (50,) * 4) -> Design:
    """Figure 3's lower design, at L = 10."""
    covariances = [np.diag(1 + 10 * np.eye(4)[(k + 1) % 4]) for k in range(4)]
    return Design(sizes, np.eye(4) * distance / np.sqrt(2), np.array(covariances))


def rotated(n: int, p: int, k: int) -> Design:
    """Random orientations, variances 1 + 3 max(Z, 0), and centres 9 apart.

    With more clusters than columns, the centres are Gaussian with a deviation of 5.
    """
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.standard_normal((k, p, p)))[0]
    variances = 1 + 3 * np.maximum(rng.standard_normal((k, 1, p)), 0)
    covariances = (axes * variances) @ axes.transpose(0, 2, 1)
    means = np.eye(k, p) * 9 / np.sqrt(2) if k <= p else 5 * rng.standard_normal((k, p))
    return Design((n // k,) * k, means, covariances)


def crowded(seed: int) -> Design:
    """5,000 points in 15 overlapping ellipses, with centres at least 4 apart in a 20 by 20 box."""
    rng = np.random.default_rng(seed)
    means: list[Floats] = []
    while len(means) < 15:
        mean = rng.uniform(0, 20, 2)
        if all(np.linalg.norm(mean - other) > 4 for other in means):
            means.append(mean)
    axes = np.linalg.qr(rng.standard_normal((15, 2, 2)))[0]
    variances = rng.uniform((1.0, 0.6), (1.6, 1.0), (15, 1, 2)) ** 2
    covariances = (axes * variances) @ axes.transpose(0, 2, 1)
    return Design([334] * 5 + [333] * 10, np.array(means), covariances)
