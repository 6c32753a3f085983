"""scikit-learn's GaussianMixture as a method of lasdp."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale


def fit(x: NDArray[Any], k: int, seed: int, n_init: int = 1, standardise: bool = False) -> Any:
    model = GaussianMixture(k, n_init=n_init, random_state=seed)
    return model.fit_predict(scale(x) if standardise else x)
