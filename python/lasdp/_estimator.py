"""The scikit-learn estimator: its parameters, its fit, and what it stores."""

from __future__ import annotations

import inspect
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _arguments, _native, _settings, _tables
from ._drawing import Drawn
from ._fitted import Floats, Labels, are_places
from ._solve import Solution
from ._types import (
    Candidate,
    Certificate,
    CollapseWarning,
    Intervals,
    KTest,
    Score,
    Section,
    StartCount,
    Status,
    Summary,
)

# The version of a pickled estimator's state. The first had no number.
_PICKLE_FORMAT = 5


class LASDP(ClusterMixin, Drawn):  # type: ignore[misc]
    """Clustering by likelihood adjusted SDP, EM and the other methods of the `lasdp` command.

    A setting of None is the method's own default. A method warns of a setting that it does not use.

    Parameters
    ----------
    n_clusters : int or sequence of int, default=2
        The number of clusters, or the numbers to choose from, such as `range(1, 10)`.
    method : str, default="auto"
        `auto`, `ila-sdp`, `em`, `kmeans`, or any other that `lasdp list` names.
    random_state : int, RandomState or None, default=0
        A whole number gives the labels of the command's `--seed`.
    n_jobs : int, default=None
        Threads, by default all cores. No result depends on it.
    verbose : bool, default=False
        Show the stage and the steps of a fit.
    certify : bool, default=False
        Prove how far the partition can be from the best one, in `certificate_`.
    certify_seconds : float, default=None
        The time for which a certificate goes on. None is a fixed amount of work.
    stability : bool, default=False
        Fit 30 resamples too, for `stability_`.
    columns : list of str, int or bool, default=None
        The numeric columns to use: by name, by position from 0, or as a mask. None is all of an
        array's, and those of a frame that the command would use.
    categorical : list of str, int or bool, default=None
        Columns to take as categories. None is no such column.
    known_labels : str, int or array-like, default=None
        A column, a mask that picks one, or one value a row, that names the cluster of some rows.
        The others have None, NaN or -1. None is no known label.
    missing : list, default=None
        Values that stand for a missing one, such as -999. None is no such value.
    keep_missing : bool, default=False
        Take NaN as a value that was not observed.
    start_labels : array-like, default=None
        Starting labels from 0, in which -1 is no label.
    covariances : array-like, default=None
        One matrix a cluster: known for `la-sdp`, which `auto` then means, or where `ila-sdp`
        starts.
    start_seed : int, default=None
        Another seed for the start, so that fits with different seeds can share one.
    decimal : str, default=None
        The decimal mark of numbers that a frame holds as text. None is to detect it.
    thousands : str, default=None
        The mark between their thousands, where a number such as 1,001 leaves doubt.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, from 0. Noise is -1.
    n_clusters_ : int
        The K that was given or chosen.
    cluster_names_ : list of str or None
        What each cluster is called, if some labels were known.
    features_ : list of str or None
        The numeric columns of a frame that were used. Means, covariances and draws are of these.
    categories_ : dict
        For each column of categories and each of its levels, the share of each cluster that has it.
    stability_ : ndarray of shape (n_clusters,) or None
        Each cluster's mean Jaccard similarity over the resamples. Over 0.75 is stable.
    separated_groups_ : int or None
        The number of groups of clusters that dips in density separate.
    weights_ : ndarray of shape (n_clusters,)
        The share of each cluster. They are equal for the methods that fit no weights.
    means_ : ndarray of shape (n_clusters, n_features)
        The mean of each cluster, in the units of `X`.
    medians_ : ndarray of shape (n_clusters, n_features)
        The medians, which differ from the means only under a power transform.
    covariances_ : ndarray of shape (n_clusters, n_features, n_features)
        The covariance of each cluster. It is computed when it is first used.
    precisions_ : ndarray of shape (n_clusters, n_features, n_features)
        The pseudo-inverse of each covariance.
    space_ : str or None
        What densities and likelihoods are of, unless that is the columns of `X`.
    status_ : Status
        How the fit ended.
    converged_ : bool
        Whether it met its stopping rule.
    n_iter_ : int
        The iterations of the last run.
    objective_ : float
        The method's own objective. Higher is better.
    log_likelihood_ : float or None
        That of the mixture, for `auto` and EM.
    lower_bound_ : float or None
        Its mean over the rows, by their weights, as in `GaussianMixture`.
    start_ : str or None
        The start that led to the fit.
    regularisation_ : float or None
        The strength that `regularise` chose.
    degrees_of_freedom_ : float or None
        Those of t components.
    noise_weight_ : float or None
        The share of the background.
    certificate_ : Certificate or None
        What `certify` proved.
    solution_ : Solution or None
        The last SDP of `la-sdp`, `ila-sdp` or `sdp`. A pickle leaves it out.
    starts_ : StartCount or None
        How many of EM's starts reached the best fit.
    k_tests_ : list of KTest
        What `test_k` found.
    intervals_ : Intervals or None
        The standard errors and 95% intervals that `intervals` found.
    candidates_ : list of Candidate
        The mixtures that competed, the winner first.
    scores_ : list of Score
        The evidence for each K, if one was chosen.
    criterion_ : str or None
        What chose it.
    notes_ : list of str
        What the fit left out or doubts. Each is also a warning, unless it only describes the fit.
    report_ : dict
        What `lasdp cluster --report` writes. It is None if an earlier release made the fit.
    n_features_in_ : int
        The number of columns of `X`.
    feature_names_in_ : ndarray of str
        Their names, if `X` had any.

    Examples
    --------
    >>> X = [[0.0, 0.2], [0.3, 0.0], [0.1, 0.4], [9.0, 9.3], [9.4, 9.0], [9.1, 9.1]]
    >>> model = LASDP(n_clusters=2).fit(X)
    >>> bool(model.predict([[8.0, 8.0]])[0] == model.labels_[5])
    True
    """

    def __init__(
        self,
        n_clusters: int | Sequence[int] | NDArray[np.integer[Any]] = 2,
        *,
        method: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool | int = False,
        certify: bool = False,
        certify_seconds: float | None = None,
        keep_missing: bool = False,
        start_labels: ArrayLike | None = None,
        covariances: ArrayLike | None = None,
        stability: bool = False,
        columns: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        known_labels: str | int | ArrayLike | None = None,
        missing: Sequence[float | str] | None = None,
        start_seed: int | None = None,
        decimal: str | None = None,
        thousands: str | None = None,
        **settings: Any,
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
        self.stability = stability
        self.columns = columns
        self.categorical = categorical
        self.known_labels = known_labels
        self.missing = missing
        self.start_seed = start_seed
        self.decimal = decimal
        self.thousands = thousands
        for name in _settings.NAMES:
            setattr(self, name, settings.pop(name, None))
        if settings:
            raise TypeError(f"LASDP got an unexpected keyword argument {next(iter(settings))!r}")

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), "_format": _PICKLE_FORMAT}
        if "solution_" in state:
            state["solution_"] = None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("_format", 1)
        if version > _PICKLE_FORMAT:
            raise ValueError(f"this estimator was pickled in format {version}; upgrade lasdp")
        parameters = inspect.signature(LASDP).parameters
        defaults = {name: parameter.default for name, parameter in parameters.items()}
        super().__setstate__(defaults | state)
        if version == 1 and "_model" in state:
            self.criterion_ = "bic" if state.get("scores_") else None
            self.stability_: Floats | None = None
            self._take_model(self._model)
        if version < 3 and "labels_" in state:
            self.separated_groups_: int | None = None
        if version < 4 and "labels_" in state:
            self.solution_: Solution | None = None
            self.starts_: StartCount | None = None
            self.report_: Any = None
            self.k_tests_: list[KTest] = []
            self._sizes = [int((self.labels_ == k).sum()) for k in range(self.n_clusters_)]
        if version < 5 and "labels_" in state:
            self.intervals_: Intervals | None = None
            self._pictures = self._charts_of_scores()

    def _charts_of_scores(self) -> list[dict[str, Any]]:
        """The picture that a pickle of format 4 or earlier has the numbers for."""
        criterion = getattr(self, "criterion_", None)
        if criterion is None:
            return []
        if criterion == "agreement":
            scored = [score for score in self.scores_ if score.agreement is not None]
            values = [
                (score.k, max(score.agreement or 0, 0) * (score.silhouette or 0))
                for score in scored
            ]
        else:
            values = [(score.k, getattr(score, criterion)) for score in self.scores_]
        return [json.loads(_native.scores_chart(values, criterion, self.n_clusters_))]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = bool(self.keep_missing or self.fill_means)
        return tags

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> LASDP:
        """Cluster the rows of `X`. `weights_are` says what the weights stand for."""
        keys = {
            "k": _arguments.clusters(self.n_clusters),
            "method": self.method,
            "seed": self._seed(),
            "start_seed": self.start_seed,
            "certify": bool(self.certify),
            "certify_seconds": self.certify_seconds,
            "stability": bool(self.stability),
            "start_labels": _arguments.start_labels(self.start_labels),
            "covariances": _arguments.floats(self.covariances, "covariances", 3),
            **{name: getattr(self, name) for name in _settings.NAMES},
            **self._reading_keys(),
        }
        for stale in ("_model", "_summary"):
            self.__dict__.pop(stale, None)
        known_by_row = self._known_by_row(X)
        table, columns = self._training_table(X, None if known_by_row else self.known_labels)
        call = _arguments.Call(
            _arguments.as_json(keys | columns),
            _arguments.threads(self.n_jobs),
            _arguments.floats(sample_weight, "sample_weight", 1),
            known_by_row,
            _arguments.show_progress if self.verbose else None,
        )
        try:
            fitted = _native.fit(table, call)
        finally:
            if self.verbose:
                print(file=sys.stderr)
        self.labels_: Labels = fitted["labels"]
        self.solution_ = fitted["solution"] and Solution(fitted["solution"])
        self._take_model(fitted["model"])
        self._take_answer(json.loads(fitted["answer"]))
        return self

    def _known_by_row(self, X: Any) -> _tables.Words | None:
        """`known_labels`, unless it names a column."""
        known: Any = self.known_labels
        if known is None or isinstance(known, str | int):
            return None
        if _tables.is_mask(known) and len(known) == np.shape(X)[-1] != len(X):
            return None
        return [None if word == "-1" else word for word in _tables.words(known)]

    def _training_table(self, X: Any, known: Any) -> tuple[_tables.Table, dict[str, Any]]:
        """`X`, and the keys that name its columns."""
        options = (
            self.columns,
            self.categorical,
            self.missing,
            self.decimal,
            self.thousands,
            known,
        )
        is_plain = all(option is None for option in options)
        if is_plain and not (_tables.is_frame(X) and min(X.shape) > 0):
            return self._checked_array(X, reset=True), {}
        table = _tables.of_columns(X)
        validate_data(self, X, reset=True, skip_check_array=True)
        width = len(table.values)
        columns = _tables.column_words(self.columns, width)
        known = _tables.column_words(known, width)
        if len(known) > 1:
            raise ValueError("a mask for `known_labels` must pick one column")
        if _tables.is_mask(self.columns) and not columns:
            raise ValueError("the mask for `columns` picks no column")
        keys = {
            "columns": columns,
            "categorical": _tables.column_words(self.categorical, width),
            "known_labels": known[0] if known else None,
        }
        return table, keys

    def _take_answer(self, answer: dict[str, Any]) -> None:
        report = self.report_ = answer["report"]
        self._description = answer["contrasts"]
        self._sizes = report["sizes"]
        self._summary = answer["summary"]
        self._pictures = answer["pictures"]
        self.intervals_ = Intervals._of_report(report) if "intervals" in report else None
        self.stability_ = np.array(report["stability"]) if "stability" in report else None
        self.separated_groups_ = report.get("separated_groups")
        self.n_clusters_ = report["k"]
        self.status_ = Status(report["status"])
        self.converged_ = self.status_ in (Status.CONVERGED, Status.OPTIMAL)
        self.n_iter_ = max(1, len(report.get("objectives", [])))
        self.objective_: float | None = report.get("objective")
        self.log_likelihood_: float | None = report.get("log_likelihood")
        self.lower_bound_: float | None = report.get("mean_log_likelihood")
        self.start_: str | None = report.get("start")
        self.starts_ = StartCount(**report["starts"]) if "starts" in report else None
        self.regularisation_: float | None = report.get("regularisation")
        self.certificate_: Certificate | None = None
        if "certificate" in report:
            self.certificate_ = Certificate._of_report(report["certificate"])
        self.candidates_ = [Candidate(**fields) for fields in report.get("candidates", [])]
        self.scores_: list[Score] = [Score(**fields) for fields in report.get("bic_by_k", [])]
        self.k_tests_ = [KTest(**fields) for fields in report.get("k_tests", [])]
        self.criterion_ = report.get("criterion")

        self.notes_ = [note["words"] for note in answer["notes"]]
        for note in answer["notes"]:
            if note["level"] != "remark":
                warnings.warn(note["words"], stacklevel=3)
        category = CollapseWarning if self.status_ is Status.COLLAPSED else ConvergenceWarning
        for note in answer["ending"]:
            warnings.warn(note["words"], category, stacklevel=3)

    def fit_predict(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> Labels:
        """Cluster the rows of `X`, and return their labels."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def summary(self) -> Summary:
        """What the command prints about a fit. A loaded model has only its estimates."""
        sections = getattr(self, "_summary", None) or json.loads(self._fitted().summary())
        return Summary({section["name"]: Section(**section) for section in sections})

    def describe(self) -> dict[str, list[Any]]:
        """What sets each cluster apart: up to 20 columns for each, the most telling first.

        The table maps names to columns, as pandas and polars take them. `mean` is that of the
        cluster's rows, or their share with `level`, and `others` the same for the other rows.
        `difference` is in standard deviations.
        """
        check_is_fitted(self)
        if not hasattr(self, "_description"):
            raise ValueError("a description needs the training rows; fit the estimator again")
        names = getattr(self, "cluster_names_", None) or range(self.n_clusters_)
        rows = [
            {"cluster": names[k], "size": self._sizes[k], **contrast}
            for k, contrasts in enumerate(self._description)
            for contrast in contrasts
        ]
        return {key: [row[key] for row in rows] for key in rows[0]}

    @classmethod
    def load(cls, path: str | os.PathLike[str], **parameters: Any) -> LASDP:
        """An estimator for new rows, from `save` or `lasdp cluster --save-model`."""
        model = _native.Model(Path(path).read_text(encoding="utf-8-sig"))
        # New rows are read as the model's own were, unless the caller says otherwise.
        missing, allows_gaps = model.reading()
        codes = [_tables.code(text) for text in missing]
        usual: dict[str, Any] = {"missing": codes or None, "keep_missing": allows_gaps}
        estimator = cls(len(model.weights()), **(usual | parameters))
        estimator._take_model(model)
        estimator.n_clusters_, estimator.n_features_in_ = estimator.means_.shape
        names = [*(model.names() or []), *estimator.categories_]
        if model.names() is not None and not are_places(names):
            estimator.feature_names_in_ = np.array(model.names(), dtype=object)
        return estimator


LASDP.__init__.__signature__ = _settings.signature(LASDP.__init__)  # type: ignore[attr-defined]
LASDP.__doc__ = _settings.documented(LASDP.__doc__)
