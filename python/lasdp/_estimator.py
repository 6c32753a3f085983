"""The scikit-learn estimator."""

from __future__ import annotations

import json
import numbers
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _arguments, _native
from ._types import Candidate, Certificate, CollapseWarning, Figure, Score, Status

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


def _show_progress(stage: str, steps: int) -> None:
    print(f"\r{steps:,} steps, {stage:<16}", end="", file=sys.stderr, flush=True)


class LASDP(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clustering by likelihood adjusted SDP, EM and the other methods of the `lasdp` command.

    Parameters
    ----------
    n_clusters : int or range
        The number of clusters, or a range to choose it from by BIC.
    method : str
        `auto`, `ila-sdp`, `em`, `kmeans`, or any other that `lasdp list` names.
    random_state : int, RandomState or None
        A whole number gives the labels of the command's `--seed`.
    n_jobs : int or None
        Threads, by default all cores. No result depends on it.
    verbose : bool
        Show the stage and the steps of a fit.
    certify, certify_seconds
        Bound the objective of every partition, and the time that this may take on large data.
    keep_missing : bool
        Take NaN as a value that was not observed.
    start_labels, covariances : array-like or None
        A start, in which -1 is no label; one matrix a cluster for `la-sdp`.

    The other parameters are the methods' settings, which `lasdp list` describes. None is the
    method's own default.

    Attributes
    ----------
    labels_ : the cluster of each row, from 0; noise is -1
    n_clusters_, weights_, means_, covariances_, precisions_ : the clusters
    converged_, n_iter_, lower_bound_ : as in `GaussianMixture`
    status_, certificate_, candidates_, scores_ : `Status`, `Certificate`, `Candidate`s, `Score`s
    objective_, log_likelihood_, start_, regularisation_, degrees_of_freedom_, noise_weight_ :
        None where they do not apply
    notes_ : what the fit left out or doubts

    Examples
    --------
    >>> X = [[0.0, 0.2], [0.3, 0.0], [0.1, 0.4], [9.0, 9.3], [9.4, 9.0], [9.1, 9.1]]
    >>> model = LASDP(n_clusters=2).fit(X)
    >>> bool(model.predict([[8.0, 8.0]])[0] == model.labels_[5])
    True
    """

    def __init__(
        self,
        n_clusters: int | Sequence[int] = 2,
        *,
        method: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool | int = False,
        certify: bool = False,
        certify_seconds: float | None = 600.0,
        keep_missing: bool = False,
        start_labels: ArrayLike | None = None,
        covariances: ArrayLike | None = None,
        solver: str | None = None,
        trace: str | None = None,
        structure: str | None = None,
        shrinkage: float | None = None,
        regularise: bool | None = None,
        components: str | None = None,
        noise: bool | None = None,
        fill_means: bool | None = None,
        without: str | None = None,
        mixing_weights: bool | None = None,
        tolerance: float | None = None,
        max_iterations: int | None = None,
        start: str | None = None,
        start_clusters: int | None = None,
        redraw: float | None = None,
        leave_out: float | None = None,
        tree_rows: int | None = None,
        restarts: int | None = None,
        neighbours: int | None = None,
        fraction: float | None = None,
        reduce: str | None = None,
        screen_keep: int | None = None,
        screen_cutoff: float | None = None,
        screen_probability: float | None = None,
        lda_clusters: int | None = None,
        lda_max: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.certify = certify
        self.certify_seconds = certify_seconds
        self.keep_missing = keep_missing
        self.start_labels = start_labels
        self.covariances = covariances
        self.solver = solver
        self.trace = trace
        self.structure = structure
        self.shrinkage = shrinkage
        self.regularise = regularise
        self.components = components
        self.noise = noise
        self.fill_means = fill_means
        self.without = without
        self.mixing_weights = mixing_weights
        self.tolerance = tolerance
        self.max_iterations = max_iterations
        self.start = start
        self.start_clusters = start_clusters
        self.redraw = redraw
        self.leave_out = leave_out
        self.tree_rows = tree_rows
        self.restarts = restarts
        self.neighbours = neighbours
        self.fraction = fraction
        self.reduce = reduce
        self.screen_keep = screen_keep
        self.screen_cutoff = screen_cutoff
        self.screen_probability = screen_probability
        self.lda_clusters = lda_clusters
        self.lda_max = lda_max

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = bool(self.keep_missing or self.fill_means)
        return tags

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> LASDP:
        """Cluster the rows of `X`. Whole-number weights count as repeats of a row."""
        first, last, choose = _arguments.clusters(self.n_clusters)
        self.__dict__.pop("_model", None)
        rows = self._rows(X, reset=True)
        settings = {name: getattr(self, name) for name in _native.setting_names()}
        request = {
            "first": first,
            "last": last,
            "choose": choose,
            "settings": _arguments.as_json({"method": self.method, **settings}),
            "seed": self._seed(),
            "certify": bool(self.certify),
            "certify_seconds": self.certify_seconds,
            "names": self._names(),
            "gaps": bool(self.keep_missing or self.fill_means),
            "threads": _arguments.threads(self.n_jobs),
            "progress": _show_progress if self.verbose else None,
            "weights": _array(sample_weight, "sample_weight", 1),
            "start_labels": _start(self.start_labels),
            "covariances": None
            if self.covariances is None
            else list(_array(self.covariances, "covariances", 3)),
        }
        try:
            self.labels_, model, report = _native.fit(rows, request)
        finally:
            if self.verbose:
                print(file=sys.stderr)
        self._take_report(json.loads(report))
        self._take_model(model)
        return self

    def _take_report(self, report: dict[str, Any]) -> None:
        self.n_clusters_: int = report["k"]
        self.status_ = Status(report["status"])
        self.converged_ = self.status_ is Status.CONVERGED
        self.n_iter_ = max(1, len(report["objectives"]))
        self.objective_: float | None = report["objective"]
        self.log_likelihood_: float | None = report["log_likelihood"]
        total = self.log_likelihood_
        self.lower_bound_ = None if total is None else total / len(self.labels_)
        self.start_: str | None = report["start"]
        self.regularisation_: float | None = report["regularisation"]
        self.certificate_: Certificate | None = report["certificate"] and Certificate(
            **report["certificate"]
        )
        self.candidates_ = [Candidate(**own) for own in report["candidates"]]
        self.scores_ = [Score(**own) for own in report["scores"]]
        self.notes_ = [note.removeprefix("warning: ") for note in report["notes"]]
        unused = [key for key in report["not_taken"] if getattr(self, key) is not None]
        for note in self.notes_ + [f"{self.method} does not use `{key}`" for key in unused]:
            warnings.warn(note, stacklevel=3)
        if self.status_ is Status.COLLAPSED:
            cure = "" if self.method == "auto" or self.regularise else "set regularise=True, or "
            message = f"a cluster has collapsed; {cure}lower n_clusters"
            warnings.warn(message, CollapseWarning, stacklevel=3)
        elif not self.converged_:
            message = (
                f"the fit ended {self.status_.value}; raise max_iterations, or try another start"
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _take_model(self, model: _native.Model | None) -> None:
        self._model = model
        if model is not None:
            self.weights_, self.means_ = model.weights(), model.means()
            self.covariances_: Floats = np.array(model.covariances())
            self.degrees_of_freedom_ = model.degrees_of_freedom()
            self.noise_weight_ = model.noise_weight()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _fitted(self) -> _native.Model:
        check_is_fitted(self)
        if self._model is None:
            raise ValueError("the data is too wide for a model of new rows; reduce its columns")
        return self._model

    def _rows(self, X: ArrayLike, reset: bool = False) -> Floats:
        finite = "allow-nan" if self.keep_missing or self.fill_means else True
        rows = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=finite
        )
        if np.ma.is_masked(X):
            raise ValueError("X is masked; give X.filled(np.nan), and set keep_missing=True")
        whole = all(stride % rows.itemsize == 0 for stride in rows.strides)
        usable = rows.flags.aligned and rows.dtype.isnative and whole
        return np.asarray(rows) if usable else np.array(rows, dtype=np.float64, order="C")

    def _names(self) -> list[str] | None:
        names = getattr(self, "feature_names_in_", None)
        return None if names is None else [str(name) for name in names]

    def _seed(self) -> int:
        if isinstance(self.random_state, numbers.Number):
            return _arguments.whole(self.random_state, "random_state", 0)
        return int(check_random_state(self.random_state).randint(2**31))

    def _on(self, X: ArrayLike) -> tuple[Floats, int]:
        return self._rows(X), _arguments.threads(self.n_jobs)

    @property
    def precisions_(self) -> Floats:
        """The pseudo-inverse of each covariance; a column that was left out has none."""
        scales = np.sqrt(np.einsum("kjj->kj", self.covariances_))
        scales[scales == 0] = 1
        both = scales[:, :, None] * scales[:, None]
        return np.asarray(np.linalg.pinv(self.covariances_ / both, hermitian=True) / both)

    def fit_predict(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> Labels:
        """Cluster the rows of `X`, and return their labels."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def predict(self, X: ArrayLike) -> Labels:
        """The most probable cluster of each row, or -1 for noise."""
        return self._fitted().predict(*self._on(X))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of each cluster. What a row lacks of one is the noise's."""
        return self._fitted().memberships(*self._on(X))

    def score_samples(self, X: ArrayLike) -> Floats:
        """The logarithm of the density at each row. Low values are anomalies."""
        return self._fitted().log_densities(*self._on(X))

    def score(self, X: ArrayLike, y: object = None) -> float:
        """The mean log-density of the rows."""
        return float(self.score_samples(X).mean())

    def bic(self, X: ArrayLike) -> float:
        """The Bayesian information criterion on `X`. Lower is better."""
        return self._fitted().bic(*self._on(X))

    def impute(self, X: ArrayLike) -> Floats:
        """`X` with each NaN at its conditional mean. It needs `keep_missing=True`."""
        return self._fitted().filled(*self._on(X))

    def sample(self, n_samples: int = 1) -> tuple[Floats, Labels]:
        """Random rows from the fitted mixture, and the cluster of each."""
        return self._fitted().sample(_arguments.whole(n_samples, "n_samples", 1), self._seed())

    def plot(self, X: ArrayLike | None = None) -> Figure:
        """The clusters of `X` in a plane, or without `X` those of rows drawn from the model."""
        rows, labels = (
            self._fitted().sample(1000, 0) if X is None else (self._rows(X), self.predict(X))
        )
        title = f"{self.n_clusters_} clusters" + (
            ": rows drawn from the model" if X is None else ""
        )
        return Figure(_native.clusters_svg(title, rows, self._names(), labels, self.n_clusters_))

    def _repr_svg_(self) -> str | None:
        return None if getattr(self, "_model", None) is None else self.plot().svg

    def _repr_mimebundle_(self, **options: Any) -> Any:
        svg = self._repr_svg_()
        return (
            super()._repr_mimebundle_(**options)
            if svg is None
            else {"text/plain": repr(self), "image/svg+xml": svg}
        )

    @property
    def _repr_html_(self) -> Any:
        # A notebook prefers HTML, which would hide the picture.
        return (
            super()._repr_html_
            if getattr(self, "_model", None) is None
            else lambda: self.plot().svg
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `lasdp predict` and `LASDP.load`."""
        Path(path).write_text(self._fitted().to_json(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str], **parameters: Any) -> LASDP:
        """An estimator for new rows, from `save` or `lasdp cluster --save-model`."""
        model = _native.Model(Path(path).read_text(encoding="utf-8-sig"))
        own = cls(len(model.weights()), **parameters)
        own._take_model(model)
        own.n_clusters_, own.n_features_in_ = own.means_.shape
        if model.names() is not None:
            own.feature_names_in_ = np.array(model.names(), dtype=object)
        return own

    n_features_in_: int
    feature_names_in_: NDArray[np.object_]


def _array(values: ArrayLike | None, name: str, dimensions: int) -> Any:
    if values is None:
        return None
    array = check_array(
        np.atleast_1d(np.asarray(values)),
        ensure_2d=False,
        allow_nd=True,
        dtype=np.float64,
        order="C",
        copy=True,
        input_name=name,
    )
    if array.ndim != dimensions:
        raise ValueError(
            f"`{name}` must have {dimensions} dimension(s), not the shape {array.shape}"
        )
    return array


def _start(labels: ArrayLike | None) -> Labels | None:
    values = _array(labels, "start_labels", 1)
    if values is not None and (np.any(values % 1 != 0) or values.min() < -1):
        raise ValueError("`start_labels` must be whole numbers from 0, or -1 for no label")
    return None if values is None else np.asarray(values, dtype=np.int64)
