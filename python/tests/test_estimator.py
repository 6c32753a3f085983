import _thread
import dataclasses
import doctest
import inspect
import json
import multiprocessing
import pickle
import signal
import threading
import tracemalloc

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import lasdp
from lasdp import LASDP, _estimator, _experiments, _native, _solve

X, TRUTH = lasdp.draw("heterogeneous", n=400, distance=9)


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks():
    shuffled = "it shuffles the rows, and the numbers of the clusters follow their order"
    check_estimator(
        LASDP(), expected_failed_checks={"check_sample_weight_equivalence_on_dense_data": shuffled}
    )


@pytest.mark.parametrize("module", [lasdp, _estimator, _experiments, _solve])
def test_docstrings(module):
    found = doctest.testmod(module)
    assert found.attempted > 0 and found.failed == 0


def test_every_setting_is_a_parameter():
    assert {own["name"] for own in json.loads(_native.settings())} < set(
        inspect.signature(LASDP).parameters
    )


def test_em_agrees_with_gaussian_mixture():
    ours = LASDP(4, method="em", tolerance=1e-12).fit(X)
    theirs = GaussianMixture(4, tol=1e-12, reg_covar=0, max_iter=1000, means_init=ours.means_).fit(
        X
    )
    for name in ("weights_", "means_", "covariances_", "precisions_", "lower_bound_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-4)
    for name in ("predict_proba", "score_samples", "score", "bic"):
        np.testing.assert_allclose(getattr(ours, name)(X), getattr(theirs, name)(X), atol=1e-4)
    np.testing.assert_allclose(ours.sample(50_000)[0].mean(axis=0), X.mean(axis=0), atol=0.1)


def test_the_likelihood_with_gaps_is_scipys():
    gappy = np.where(np.random.default_rng(0).random(X.shape) < [0, 0.3, 0.3, 0.3], np.nan, X)
    model = LASDP(4, method="em", keep_missing=True).fit(gappy)
    total = 0.0
    for row, seen in zip(gappy, ~np.isnan(gappy), strict=True):
        laws = zip(model.means_, model.covariances_, strict=True)
        terms = [
            multivariate_normal(mean[seen], matrix[np.ix_(seen, seen)]).logpdf(row[seen])
            for mean, matrix in laws
        ]
        total += logsumexp(terms, b=model.weights_)
    assert model.log_likelihood_ == pytest.approx(total, abs=1e-6)
    assert not np.isnan(model.impute(gappy)).any()


def test_typed_results_and_noise():
    model = LASDP(range(1, 7), certify=True).fit(X[:120])
    assert model.n_clusters_ == min(model.scores_, key=lambda score: score.bic).k == 4
    assert model.status_ is lasdp.Status.CONVERGED and model.certificate_.gap >= 0
    assert dataclasses.asdict(model.candidates_[0])["bic"] == pytest.approx(model.bic(X[:120]))
    noisy, truth = lasdp.draw("common", separation=9, outliers=0.1)
    assert np.mean((LASDP(4, noise=True).fit_predict(noisy) == -1) == (truth == -1)) > 0.97


def test_any_layout_type_or_frame_gives_the_same_labels():
    whole = np.round(X * 100)
    expected = LASDP(4).fit_predict(whole)
    unaligned = np.zeros(len(X), [("a", "u1"), ("x", "f8", 4)])
    unaligned["x"] = whole
    forms = [
        np.asfortranarray(whole),
        whole[::-1].copy()[::-1],
        whole.repeat(2, 1)[:, ::2],
        unaligned["x"],
        whole.tolist(),
    ]
    forms += [whole.astype(kind) for kind in ("f4", ">f8", "i2", np.longdouble, object)]
    for form in [*forms, pd.DataFrame(whole), pl.DataFrame(whole)]:
        np.testing.assert_array_equal(LASDP(4).fit_predict(form), expected)


@pytest.mark.parametrize("library", [pd, pl])
def test_columns_are_matched_by_name(library):
    frame = library.DataFrame(dict(zip("abcd", X.T, strict=True)))
    model = LASDP(4).fit(frame)
    assert (model.predict(frame[list("dcba")]) == model.labels_).all()
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[list("abc")])


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_python_makes_no_copy(kind):
    data = np.asfortranarray(lasdp.draw("common", n=100_000, p=16)[0], kind)
    model = LASDP(4, method="kmeans", start="kmeans++", restarts=1)
    tracemalloc.start()
    model.fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 3


def test_pipelines_searches_and_pickles(tmp_path):
    iris = load_iris()
    labels = make_pipeline(StandardScaler(), LASDP(3)).fit_predict(iris.data)
    assert adjusted_rand_score(iris.target, labels) > 0.85
    search = GridSearchCV(LASDP(method="em"), {"n_clusters": np.array([1, 4])}, n_jobs=2).fit(X)
    assert search.best_params_ == {"n_clusters": 4}
    joblib.dump(search.best_estimator_, tmp_path / "model")
    for copy in (
        joblib.load(tmp_path / "model"),
        pickle.loads(pickle.dumps(search.best_estimator_)),
    ):
        np.testing.assert_array_equal(copy.predict_proba(X), search.predict_proba(X))


@pytest.mark.parametrize(
    ("parameters", "error", "words"),
    [
        ({"n_clusters": 999}, ValueError, "distinct"),
        ({"n_clusters": 2.5}, TypeError, "n_clusters"),
        ({"n_clusters": range(0)}, ValueError, "n_clusters"),
        ({"method": "magic"}, ValueError, "ila-sdp"),
        ({"structure": "round"}, ValueError, "structure"),
        ({"shrinkage": "much"}, TypeError, "shrinkage"),
        ({"shrinkage": np.nan}, ValueError, "shrinkage"),
        ({"method": "hc", "noise": True}, ValueError, "noise"),
        ({"method": "em", "start_labels": [0, 1]}, ValueError, "labels"),
        ({"random_state": -1}, ValueError, "random_state"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
    ],
)
def test_bad_parameters(parameters, error, words):
    with pytest.raises(error, match=words):
        LASDP(**parameters).fit(X)


def test_doubtful_fits_warn():
    with pytest.warns(ConvergenceWarning):
        LASDP(4, method="em", start="random", max_iterations=1).fit(X)
    with pytest.warns(lasdp.CollapseWarning, match="regularise"):
        LASDP(4, method="em", start_labels=TRUTH).fit(np.c_[X, X[:, 0] ** 2 * (TRUTH > 0)])
    with pytest.warns(UserWarning, match="does not use `restarts`"):
        LASDP(4, restarts=3).fit(X)


def test_a_fit_releases_the_gil_shows_progress_and_stops_on_ctrl_c(capsys):
    # A shell's background job starts with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # This fit never ends by itself, and the timer needs the GIL.
    endless = LASDP(4, method="em", start="hc", tolerance=0, max_iterations=10**12, verbose=True)
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        endless.fit(X)
    assert "steps, EM" in capsys.readouterr().err


def labels_in_a_child(seed):
    return LASDP(4, random_state=seed).fit(X).predict(X).tolist()


def test_a_forked_worker_does_not_hang():
    expected = labels_in_a_child(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(labels_in_a_child, [1]).get(60) == expected
