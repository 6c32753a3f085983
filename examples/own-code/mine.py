from typing import Any

import numpy as np


def draw(seed: int, stretch: float) -> Any:
    """Two parallel bars, `stretch` times as long as they are wide."""
    truth = np.arange(200) % 2
    x = np.random.default_rng(seed).normal(size=(200, 2)) * [stretch, 1]
    return x + np.outer(truth, [0, 5]), truth


def fit(x: Any, k: int, seed: int, rounds: int = 20) -> Any:
    """K-medians."""
    centres = x[np.random.default_rng(seed).choice(len(x), k, replace=False)]
    for _ in range(rounds):
        labels = np.abs(x[:, None] - centres).sum(axis=2).argmin(axis=1)
        for cluster in np.unique(labels):
            centres[cluster] = np.median(x[labels == cluster], axis=0)
    return labels


def purity(x: Any, truth: Any, labels: Any) -> float:
    """The share of rows that are in their cluster's commonest class."""
    return sum(int(np.bincount(truth[labels == own]).max()) for own in set(labels)) / len(x)
