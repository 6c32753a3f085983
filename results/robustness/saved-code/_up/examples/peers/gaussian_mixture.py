"""scikit-learn's GaussianMixture as a method of lasdp. From a list of K it chooses by BIC."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale


def fit(
    x: NDArray[Any], k: int | list[int], seed: int, n_init: int = 1, standardise: bool = False
) -> Any:
    x = scale(x) if standardise else x
    if isinstance(k, int):
        return GaussianMixture(k, n_init=n_init, random_state=seed).fit_predict(x)
    models = [GaussianMixture(own, n_init=n_init, random_state=seed).fit(x) for own in k]
    return min(models, key=lambda model: model.bic(x)).predict(x)
