from typing import Any

import numpy as np


def fit(x: Any, k: int, seed: int, steps: int = 20, starts: int = 1) -> Any:
    """K-medians, from the best of so many random starts."""
    random = np.random.default_rng(seed)
    fits = [distances_after(x, x[random.choice(len(x), k, False)], steps) for _ in range(starts)]
    return min(fits, key=lambda distances: distances.min(axis=1).sum()).argmin(axis=1)


def distances_after(x: Any, centres: Any, steps: int) -> Any:
    for _ in range(steps):
        distances = np.abs(x[:, None] - centres).sum(axis=2)
        labels = distances.argmin(axis=1)
        for cluster in np.unique(labels):
            centres[cluster] = np.median(x[labels == cluster], axis=0)
    return distances
