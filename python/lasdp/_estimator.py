"""The scikit-learn estimator."""

from __future__ import annotations

import functools
import inspect
import json
import numbers
import os
import re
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

from . import _arguments, _drawing, _frames, _native
from ._types import Candidate, Certificate, CollapseWarning, Figure, Score, Status

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]
# The numbers, and the columns of categories.
Rows = tuple[Floats, list[tuple[str, _frames.Words]]]
# The version of a pickled estimator's state. The first had no number.
_PICKLE_FORMAT = 3


def _show_progress(stage: str, steps: int) -> None:
    print(f"\r{steps:,} steps, {stage:<16}", end="", file=sys.stderr, flush=True)


class LASDP(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Clustering by likelihood adjusted SDP, EM and the other methods of the `lasdp` command.

    A setting of None is the method's own default, which is given below. A method warns of a
    setting that it does not use.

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
    certify_seconds : float or None, default=600
        The time after which a certificate returns what it has.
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
        One matrix a cluster: known for `la-sdp`, and the start for `ila-sdp`.
    solver : {"low-rank", "dense"}, default=None
        How each SDP is solved. None is `low-rank`.
    trace : {"total", "per-block"}, default=None
        Whether the blocks' traces add up to K, or each is one. None is `total`.
    structure : str, default=None
        `full`, `tied`, `diagonal`, `spherical` or one of mclust's names. None is `full`, and for
        `auto` a choice among several.
    shrinkage : float, default=None
        The share of each covariance that the diagonal of the pooled one replaces. None is 0, and
        for `auto` its own choice.
    regularise : bool, default=None
        Pull the covariances toward a diagonal one. None is False.
    components : {"gaussian", "t"}, default=None
        The distribution of each cluster. None is `gaussian`, and `auto` tries both.
    noise : bool, default=None
        Add a uniform background, whose rows get the label -1. None is False.
    fill_means : bool, default=None
        Replace NaN by its column's mean, in new rows too. None is False.
    without : {"sdp", "spectral", "moves", "transform", "shrinkage", "t"}, default=None
        A part of `auto` to leave out. None leaves out nothing.
    mixing_weights : bool, default=None
        Estimate the clusters' weights. None is True for EM and False for iLA-SDP.
    tolerance : float, default=None
        The stopping rule. None is 0.01 for iLA-SDP, 1e-6 for EM and 1e-7 for K-means.
    max_iterations : int, default=None
        None is 50 for iLA-SDP, 1000 for EM and 300 for K-means.
    start : {"hc", "ward", "kmeans++", "spectral", "random"}, default=None
        Where the starting labels come from. None is the best of the first three.
    start_clusters : int, default=None
        Make the start with this many groups, and keep the K largest. None is K.
    redraw : float, default=None
        The share of starting labels that are drawn again at random. None is 0.
    leave_out : float, default=None
        The share of starting labels that the first estimates leave out. None is 0.
    tree_rows : int, default=None
        The most rows in a hierarchy. None is 4000, and for `auto` at most 2000.
    restarts : int, default=None
        How many k-means++ seedings are tried. None is 10.
    neighbours : int, default=None
        Those of each row in a graph. None is 10.
    fraction : float, default=None
        The share of the rows that `sketch-lift` clusters. None is about 5,000 rows.
    reduce : {"screen", "lda", "screen-lda"}, default=None
        One of the paper's reductions, to run first. None is no reduction.
    screen_keep : int, default=None
        The columns that screening always keeps. None is 2K.
    screen_cutoff : float, default=None
        The least ratio of p-values that is a clear cutoff. None is 1e10.
    screen_probability : float, default=None
        Without a clear cutoff, the chance that each other column is kept. None is 0.7.
    lda_clusters : int, default=None
        The groups for LDA. None chooses them by their signal-to-noise ratio.
    lda_max : int, default=None
        The most groups that this choice tries. None is 15.
    criterion : {"bic", "icl", "agreement"}, default=None
        What chooses K. None is BIC, and for `auto` agreement unless the clusters look Gaussian
        and lie apart.
    standardise : bool, default=None
        Scale each column to variance 1 first. None does so only on wide data of mixed units.
    pca : int, default=None
        Fit in this many principal components, or with 0 in none. None is 0, but for `auto` and
        `embed` up to 40 on data of over 100 columns.
    embed : {"graph"}, default=None
        Fit in the top 2K eigenvectors of a graph of nearest neighbours. None is no embedding.
    weights_are : {"sampling", "counts"}, default=None
        What `sample_weight` stands for. None is counts if all are whole numbers.
    log_counts : bool, default=None
        Scale each row of counts to a common total, and take log(1 + x). None is False.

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
    candidates_ : list of Candidate
        The mixtures that competed, the winner first.
    scores_ : list of Score
        The evidence for each K, if one was chosen.
    criterion_ : str or None
        What chose it.
    notes_ : list of str
        What the fit left out or doubts. Each is also a warning, unless it only describes the fit.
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
        criterion: str | None = None,
        standardise: bool | None = None,
        pca: int | None = None,
        embed: str | None = None,
        weights_are: str | None = None,
        stability: bool = False,
        columns: Sequence[str | int] | None = None,
        categorical: Sequence[str | int] | None = None,
        known_labels: str | int | ArrayLike | None = None,
        missing: Sequence[float | str] | None = None,
        log_counts: bool | None = None,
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
        self.criterion = criterion
        self.standardise = standardise
        self.pca = pca
        self.embed = embed
        self.weights_are = weights_are
        self.stability = stability
        self.columns = columns
        self.categorical = categorical
        self.known_labels = known_labels
        self.missing = missing
        self.log_counts = log_counts

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": _PICKLE_FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("_format", 1)
        if version > _PICKLE_FORMAT:
            raise ValueError(f"this estimator was pickled in format {version}; upgrade lasdp")
        parameters = inspect.signature(LASDP).parameters
        super().__setstate__({name: own.default for name, own in parameters.items()} | state)
        if version == 1 and "_model" in state:
            self.criterion_ = "bic" if state.get("scores_") else None
            self.stability_: Floats | None = None
            self._take_model(self._model)
        if version < 3 and "labels_" in state:
            self.separated_groups_: int | None = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = bool(self.keep_missing or self.fill_means)
        return tags

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> LASDP:
        """Cluster the rows of `X`. `weights_are` says what the weights stand for."""
        ks, choose = _arguments.clusters(self.n_clusters)
        self.__dict__.pop("_model", None)
        rows, names, known, notices = self._training(X)
        settings = {name: getattr(self, name) for name in _native.setting_names()}
        request = {
            "ks": ks,
            "choose": choose,
            "settings": _arguments.as_json({"method": self.method, **settings}),
            "seed": self._seed(),
            "certify": bool(self.certify),
            "certify_seconds": self.certify_seconds,
            "names": names,
            "known_labels": known,
            "stability": bool(self.stability),
            "gaps": bool(self.keep_missing or self.fill_means),
            "missing": [word for word in _frames.words(_frames.codes(self.missing)) if word],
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
        self._take_model(model)
        self._take_report(json.loads(report), notices)
        return self

    def _training(
        self, X: Any
    ) -> tuple[Rows, list[str] | None, tuple[str, _frames.Words] | None, list[str]]:
        """The rows, the names of their numbers, the known labels, and what was left out."""
        self._by_name, known = False, None
        notices: list[str] = []
        key: Any = self.known_labels
        picks_column = _frames.is_mask(key) and len(key) == np.shape(X)[-1] != len(X)
        if key is not None and not (isinstance(key, str | int) or picks_column):
            labels = [None if word == "-1" else word for word in _frames.words(key)]
            known, key = ("known_labels", labels), None
        options = (self.columns, self.categorical, self.missing, key)
        asked = any(own is not None for own in options)
        if asked or (_frames.is_frame(X) and min(X.shape) > 0):
            frame = _frames.Frame(X, self.missing)
            categorical, aside = frame.names(self.categorical), frame.names(key)
            columns = frame.names(self.columns)
            if len(aside) > 1:
                raise ValueError("a mask for `known_labels` must pick one column")
            if _frames.is_mask(self.columns) and not columns:
                raise ValueError("the mask for `columns` picks no column")
            names, notices = frame.choose(columns, categorical, aside)
            if asked or names != list(frame.raw):
                validate_data(self, X, reset=True, skip_check_array=True)
                self._by_name = True
                known = frame.words(aside[0]) if aside else known
                return self._selected(frame, names, categorical), names, known, notices
        rows = self._rows(X, reset=True)
        given = getattr(self, "feature_names_in_", None)
        return rows, None if given is None else [str(name) for name in given], known, notices

    def _selected(self, frame: _frames.Frame, names: list[str], categorical: list[str]) -> Rows:
        numbers = frame.numbers(names)
        for row, j in np.argwhere(np.isnan(numbers))[:1]:
            if not (self.keep_missing or self.fill_means):
                raise ValueError(
                    f"the column {names[j]!r} has a NaN at position {row}; set keep_missing=True"
                )
        return numbers, [frame.words(name) for name in categorical]

    def _take_report(self, report: dict[str, Any], notices: list[str]) -> None:
        self._description = report["description"]
        self.stability_ = np.array(report["stability"]) if report["stability"] else None
        self.separated_groups_ = report["separated_groups"]
        self.n_clusters_: int = report["k"]
        self.status_ = Status(report["status"])
        self.converged_ = self.status_ is Status.CONVERGED
        self.n_iter_ = max(1, len(report["objectives"]))
        self.objective_: float | None = report["objective"]
        self.log_likelihood_: float | None = report["log_likelihood"]
        self.lower_bound_: float | None = report["mean_log_likelihood"]
        self.start_: str | None = report["start"]
        self.regularisation_: float | None = report["regularisation"]
        self.certificate_: Certificate | None = None
        if proof := report["certificate"]:
            proof["statement"] = proof.pop("in_words")
            self.certificate_ = Certificate(**proof)
        self.candidates_ = [Candidate(**fields) for fields in report["candidates"]]
        self.scores_ = [Score(**fields) for fields in report["bic_by_k"]]
        self.criterion_ = report["criterion"]

        notices = [notice.removeprefix("warning: ") for notice in notices]
        self.notes_ = notices + [note["words"] for note in report["notes"]]
        loud = [note["words"] for note in report["notes"] if note["level"] != "remark"]
        for words in notices + loud:
            warnings.warn(words, stacklevel=3)
        category = CollapseWarning if self.status_ is Status.COLLAPSED else ConvergenceWarning
        for note in report["ending"]:
            warnings.warn(note["words"], category, stacklevel=3)

    def _take_model(self, model: _native.Model | None) -> None:
        self._model = model
        self.__dict__.pop("covariances_", None)
        if model is not None:
            self.weights_, self.means_ = model.weights(), model.means()
            self.medians_, self.space_ = model.medians(), model.space()
            self.degrees_of_freedom_ = model.degrees_of_freedom()
            self.noise_weight_ = model.noise_weight()
            self.cluster_names_, self.features_ = model.cluster_names(), model.names()
            self.categories_ = {
                own["name"]: dict(zip(own["levels"], np.array(own["shares"]).T, strict=True))
                for own in json.loads(model.categories())
            }

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _fitted(self) -> _native.Model:
        check_is_fitted(self)
        # An earlier release fitted none to very wide data.
        if self._model is None:
            raise ValueError("the data is too wide for a model of new rows; reduce its columns")
        return self._model

    def _rows(self, X: ArrayLike, reset: bool = False) -> Rows:
        if not reset and self._picks_columns(X):
            frame = _frames.Frame(X, self.missing)
            return self._selected(frame, self._numeric_names(frame), [*self.categories_])
        if not reset and self.missing is not None:
            X = np.where(np.isin(X, _frames.codes(self.missing)), np.nan, X)
        finite = "allow-nan" if self.keep_missing or self.fill_means else True
        rows = validate_data(
            self, X, reset=reset, dtype=[np.float64, np.float32], ensure_all_finite=finite
        )
        if np.ma.is_masked(X):
            raise ValueError("X is masked; give X.filled(np.nan), and set keep_missing=True")
        whole = all(stride % rows.itemsize == 0 for stride in rows.strides)
        usable = rows.flags.aligned and rows.dtype.isnative and whole
        return np.asarray(rows) if usable else np.array(rows, dtype=np.float64, order="C"), []

    def _picks_columns(self, X: Any) -> bool:
        """Whether the model finds its columns among those of `X`, which may then have others."""
        names = [*(self.features_ or []), *self.categories_]
        if not getattr(self, "_by_name", False):
            # A frame that lacks a column gets scikit-learn's own message.
            has_them = _frames.is_frame(X) and bool(names) and set(names) <= set(X.columns)
            return has_them and list(X.columns) != names
        unnamed = all(re.fullmatch(r"x\d+", name) for name in names)
        if _frames.is_frame(X) or (unnamed and not hasattr(self, "feature_names_in_")):
            return True
        if self.categories_ or self.n_features_in_ != len(names):
            raise ValueError("the model chose its columns by name; give a data frame")
        return False

    def _numeric_names(self, frame: _frames.Frame) -> list[str]:
        if self.features_ is not None:
            return self.features_
        positions = self._fitted().positions()
        if positions and len(frame.raw) > len(positions):
            return frame.names(positions)
        return [name for name in frame.raw if name not in self.categories_]

    def _seed(self) -> int:
        if isinstance(self.random_state, numbers.Number):
            return _arguments.whole(self.random_state, "random_state", 0)
        return int(check_random_state(self.random_state).randint(2**31))

    def _on(self, X: ArrayLike) -> tuple[Rows, int]:
        rows = self._rows(X)
        for words in self._fitted().notes_on(rows):
            warnings.warn(words, stacklevel=3)
        return rows, _arguments.threads(self.n_jobs)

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
        """The mean log-density of the rows. It warns if that is not a density of their columns."""
        if self._fitted().space() is not None:
            warnings.warn(
                f"the score is a density of the model's {self.space_}, so it cannot be compared "
                "with that of a model in another space; choose `pca` or `embed` by another measure",
                stacklevel=2,
            )
        return float(self.score_samples(X).mean())

    def _criterion(self, name: str, X: ArrayLike, sample_weight: ArrayLike | None) -> float:
        weights = _array(sample_weight, "sample_weight", 1)
        listed = None if weights is None else weights.tolist()
        return self._fitted().criterion(name, *self._on(X), listed)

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
        return self._fitted().filled(*self._on(X))

    def sample(self, n_samples: int = 1) -> tuple[Floats, Labels]:
        """Random rows from the fitted mixture, and the cluster of each."""
        return self._fitted().sample(_arguments.whole(n_samples, "n_samples", 1), self._seed())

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
            {"cluster": names[k], "size": size, **own}
            for k, listed in enumerate(self._description)
            for size in [int((self.labels_ == k).sum())]
            for own in listed
        ]
        return {key: [row[key] for row in rows] for key in rows[0]}

    def plot(self, X: ArrayLike | None = None, ax: Any = None) -> Any:
        """The clusters of `X` in a plane, or without `X` those of rows drawn from the model.

        It returns a `Figure`, or draws into the matplotlib axes `ax` and returns those.
        """
        model, k = self._fitted(), self.n_clusters_
        values, labels = model.sample(1000, 0) if X is None else (self._rows(X)[0], self.predict(X))
        title = f"{k} clusters" + (": rows drawn from the model" if X is None else "")
        drawn = _native.clusters_picture(
            title if ax is None else None, (values, []), model.names(), labels, k
        )
        if ax is None:
            return Figure(drawn)
        _drawing.draw(ax, json.loads(drawn), self.cluster_names_ or [*map(str, range(k))])
        ax.set_title(title)
        return ax

    def plot_scores(self) -> Figure:
        """What the criterion found for each K."""
        self._fitted()
        criterion = getattr(self, "criterion_", None)
        if criterion is None:
            raise ValueError("K was not chosen; give `n_clusters` several numbers")
        if criterion == "agreement":
            scored = [own for own in self.scores_ if own.agreement is not None]
            values = [(own.k, max(own.agreement or 0, 0) * (own.silhouette or 0)) for own in scored]
        else:
            values = [(own.k, getattr(own, criterion)) for own in self.scores_]
        return Figure(_native.scores_svg(values, criterion, self.n_clusters_))

    def _repr_svg_(self) -> str | None:
        drawable = getattr(self, "_model", None) is not None and self.means_.size > 0
        return self.plot().svg if drawable else None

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
            if getattr(self, "_model", None) is None or self.means_.size == 0
            else lambda: self.plot().svg
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `lasdp predict` and `LASDP.load`."""
        Path(path).write_text(self._fitted().to_json(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str], **parameters: Any) -> LASDP:
        """An estimator for new rows, from `save` or `lasdp cluster --save-model`."""
        model = _native.Model(Path(path).read_text(encoding="utf-8-sig"))
        # New rows are read as the model's own were, unless the caller says otherwise.
        missing, allows_gaps = model.reading()
        codes = [_frames.code(text) for text in missing]
        usual: dict[str, Any] = {"missing": codes or None, "keep_missing": allows_gaps}
        estimator = cls(len(model.weights()), **(usual | parameters))
        estimator._take_model(model)
        estimator.n_clusters_, estimator.n_features_in_ = estimator.means_.shape
        has_names = model.names() is not None
        estimator._by_name = has_names or bool(missing) or bool(model.positions())
        names = [*(model.names() or []), *estimator.categories_]
        if has_names and not all(re.fullmatch(r"x\d+", name) for name in names):
            estimator.feature_names_in_ = np.array(model.names(), dtype=object)
        return estimator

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
