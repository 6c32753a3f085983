"""What a fitted model says of new rows."""

from __future__ import annotations

import functools
import json
import numbers
import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _arguments, _native, _tables

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


def are_places(names: list[str]) -> bool:
    """Whether `names` are those that the columns of an array get."""
    return bool(names) and all(re.fullmatch(r"x\d+", name) for name in names)


class Fitted(BaseEstimator):  # type: ignore[misc]
    """The part of the estimator that needs only its model."""

    n_clusters_: int
    n_features_in_: int
    feature_names_in_: NDArray[np.object_]
    decimal: str | None
    fill_means: bool | None
    keep_missing: bool
    missing: Any
    n_jobs: int | None
    random_state: Any
    thousands: str | None

    def _take_model(self, model: _native.Model | None) -> None:
        self._model = model
        self.__dict__.pop("covariances_", None)
        if model is None:
            return
        self.weights_ = model.weights()
        self.means_ = model.means()
        self.medians_ = model.medians()
        self.space_ = model.space()
        self.degrees_of_freedom_ = model.degrees_of_freedom()
        self.noise_weight_ = model.noise_weight()
        self.cluster_names_ = model.cluster_names()
        self.features_ = model.names()
        self.categories_ = {
            column["name"]: dict(zip(column["levels"], np.array(column["shares"]).T, strict=True))
            for column in json.loads(model.categories())
        }

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _fitted(self) -> _native.Model:
        check_is_fitted(self)
        # An earlier release fitted none to very wide data.
        if self._model is None:
            raise ValueError("the data is too wide for a model of new rows; reduce its columns")
        return self._model

    def _seed(self) -> int:
        if isinstance(self.random_state, numbers.Number):
            return _arguments.whole(self.random_state, "random_state", 0)
        return int(check_random_state(self.random_state).randint(2**31))

    def _reading_keys(self) -> dict[str, Any]:
        return {
            "missing": [word for word in _tables.words(_tables.codes(self.missing)) if word],
            "keep_missing": bool(self.keep_missing or self.fill_means),
            "decimal": self.decimal,
            "thousands": self.thousands,
        }

    def _checked_array(self, X: Any, reset: bool) -> _tables.Table:
        """`X` as numbers, after scikit-learn's own checks."""
        finite = "allow-nan" if self.keep_missing or self.fill_means else True
        rows = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=finite
        )
        if np.ma.is_masked(X):
            raise ValueError("X is masked; give X.filled(np.nan), and set keep_missing=True")
        return _tables.of_array(rows, None if reset else self.features_)

    def _new_table(self, X: Any) -> _tables.Table:
        """`X` under the names by which the model finds its columns."""
        model = self._fitted()
        used = [*(self.features_ or []), *self.categories_]
        if _tables.is_frame(X) and used and set(X.columns) < set(used):
            # This raises scikit-learn's message about the columns that are not there.
            validate_data(self, X, reset=False, skip_check_array=True)
        is_named_as_at_fit = _tables.is_frame(X) or not hasattr(self, "feature_names_in_")
        if model.has_positions() or (used and is_named_as_at_fit):
            return _tables.of_columns(X)
        if self.categories_ or (used and self.n_features_in_ != len(used)):
            raise ValueError("the model chose its columns by name; give a data frame")
        return self._checked_array(X, reset=False)

    def _predicted(self, X: Any, sample_weight: ArrayLike | None = None, **wanted: bool) -> Any:
        call = _arguments.Call(
            _arguments.as_json(self._reading_keys()),
            _arguments.threads(self.n_jobs),
            _arguments.floats(sample_weight, "sample_weight", 1),
        )
        found = _native.predict(self._fitted(), self._new_table(X), call, json.dumps(wanted))
        for words in found["notes"]:
            warnings.warn(words, stacklevel=3)
        return found

    @functools.cached_property
    def covariances_(self) -> Floats:
        """The covariance of each cluster, in the units of the data."""
        model = self._fitted()
        if self.n_clusters_ * self.means_.shape[1] ** 2 > 2**28:
            raise AttributeError("the covariances of so many columns would take over 2 GB")
        return np.array(model.covariances())

    @property
    def precisions_(self) -> Floats:
        """The pseudo-inverse of each covariance; a column that was left out has none."""
        scales = np.sqrt(np.einsum("kjj->kj", self.covariances_))
        scales[scales == 0] = 1
        both = scales[:, :, None] * scales[:, None]
        return np.asarray(np.linalg.pinv(self.covariances_ / both, hermitian=True) / both)

    def predict(self, X: ArrayLike) -> Labels:
        """The most probable cluster of each row, or -1 for noise."""
        return np.asarray(self._predicted(X)["labels"])

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of each cluster. What a row lacks of one is the noise's."""
        return np.asarray(self._predicted(X, memberships=True)["memberships"])

    def score_samples(self, X: ArrayLike) -> Floats:
        """The logarithm of the density at each row. Low values are anomalies."""
        return np.asarray(self._predicted(X, log_densities=True)["log_densities"])

    def score(self, X: ArrayLike, y: object = None) -> float:
        """The mean log-density of the rows. It warns if that is not a density of their columns."""
        self._warn_of_space("score", stacklevel=3)
        return float(self.score_samples(X).mean())

    def _warn_of_space(self, subject: str, stacklevel: int) -> None:
        if self._fitted().space() is not None:
            warnings.warn(
                f"the {subject} is of a density of the model's {self.space_}, so it cannot be "
                "compared with that of a model in another space; choose `pca` or `embed` by "
                "another measure",
                stacklevel=stacklevel,
            )

    def _criterion(self, name: str, X: ArrayLike, sample_weight: ArrayLike | None) -> float:
        self._warn_of_space(name.upper(), stacklevel=4)
        criteria = self._predicted(X, sample_weight, criteria=True)["criteria"]
        return float(json.loads(criteria)[name])

    def bic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The Bayesian information criterion on `X`. Lower is better."""
        return self._criterion("bic", X, sample_weight)

    def aic(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Akaike's information criterion on `X`. Lower is better."""
        return self._criterion("aic", X, sample_weight)

    def icl(self, X: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """BIC with a penalty for clusters that overlap. Lower is better."""
        return self._criterion("icl", X, sample_weight)

    def impute(self, X: ArrayLike) -> Floats:
        """`X` with each NaN at its conditional mean. It needs `keep_missing=True`."""
        return np.asarray(self._predicted(X, filled=True)["filled"])

    def sample(self, n_samples: int = 1) -> tuple[Floats, Labels]:
        """Random rows from the fitted mixture, and the cluster of each."""
        return self._fitted().sample(_arguments.whole(n_samples, "n_samples", 1), self._seed())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `lasdp predict` and `LASDP.load`."""
        Path(path).write_text(self._fitted().to_json(), encoding="utf-8")
