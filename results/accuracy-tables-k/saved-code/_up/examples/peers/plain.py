"""scikit-learn's K-means and spectral clustering. From a list of K they choose by silhouette."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray
from sklearn.cluster import KMeans, SpectralClustering
from sklearn.metrics import silhouette_score


def best(x: NDArray[Any], k: int | list[int], model: Callable[[int], Any]) -> Any:
    if isinstance(k, int):
        return model(k).fit_predict(x)
    found = [model(own).fit_predict(x) for own in k if own > 1]
    return max(found, key=lambda labels: silhouette_score(x, labels))


def kmeans(x: NDArray[Any], k: int | list[int], seed: int) -> Any:
    return best(x, k, lambda own: KMeans(own, n_init=10, random_state=seed))


def spectral(x: NDArray[Any], k: int | list[int], seed: int) -> Any:
    graph = {"affinity": "nearest_neighbors", "n_neighbors": 10}
    return best(x, k, lambda own: SpectralClustering(own, random_state=seed, **graph))
