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


def common(condition: float, separation: float, sizes: Sequence[int] = (50,) * 4) -> Design:
    """Figure 2's design."""
    means = np.eye(4) * separation / np.sqrt(1 + 1 / (1 + condition))
    return Design(sizes, means, np.array([np.diag([1.0 + condition, 1, 1, 1])] * 4))


def heterogeneous(distance: float, sizes: Sequence[int] = (50,) * 4) -> Design:
    """Figure 3's lower design, at L = 10."""
    covariances = [np.diag(1 + 10 * np.eye(4)[(k + 1) % 4]) for k in range(4)]
    return Design(sizes, np.eye(4) * distance / np.sqrt(2), np.array(covariances))


def line(gamma: float) -> Design:
    """Figure 3's upper design."""
    return Design((100,) * 3, gamma * np.array([[1.0], [-1.0], [10.0]]), np.ones((3, 1, 1)))


def rotated(distance: float) -> Design:
    """Figure 6's design."""
    rng = np.random.default_rng(0)
    axes = np.linalg.qr(rng.standard_normal((4, 20, 20)))[0]
    variances = 1 + 5 * np.maximum(rng.standard_normal((4, 1, 20)), 0)
    covariances = (axes * variances) @ axes.transpose(0, 2, 1)
    return Design((50,) * 4, np.eye(4, 20) * distance / np.sqrt(2), covariances)


def unbalanced() -> Design:
    """Three tight clusters of 2,000 points and five wide ones of 100, all well apart."""
    means = [(15, 35), (18, 38), (21, 35), (44, 30), (44, 40), (49, 35), (54, 30), (54, 40)]
    variances = np.array([0.35] * 3 + [0.9] * 5) ** 2
    covariances = variances[:, None, None] * np.eye(2)
    return Design([2000] * 3 + [100] * 5, np.array(means, dtype=float), covariances)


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
