from typing import Any

import numpy as np


def fit(x: Any, k: int, seed: int, steps: int = 20) -> Any:
    """K-medians."""
    centres = x[np.random.default_rng(seed).choice(len(x), k, replace=False)]
    for _ in range(steps):
        labels = np.abs(x[:, None] - centres).sum(axis=2).argmin(axis=1)
        for cluster in np.unique(labels):
            centres[cluster] = np.median(x[labels == cluster], axis=0)
    return labels
