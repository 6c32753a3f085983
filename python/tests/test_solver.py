"""The solver as a function, the evidence for K, and the search for EM's best maximum."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

import lasdp
from lasdp import LASDP

X, TRUTH = lasdp.draw("heterogeneous", n=80, distance=9, imbalance=5)
COVARIANCES = [np.diag(1 + 10 * np.eye(4)[(k + 1) % 4]) for k in range(4)]


def test_the_examples_of_the_docs_hold():
    page = (Path(__file__).parents[2] / "docs/solver.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(blocks) >= 4 and all("assert" in block for block in blocks)
    exec("\n".join(blocks), {})


@pytest.mark.parametrize("solver", ["low-rank", "dense"])
def test_a_solution_is_feasible_and_has_its_objective(solver):
    solution = lasdp.solve(X, COVARIANCES, shares=[5, 1, 1, 1], solver=solver)
    total = sum(solution.blocks)
    np.testing.assert_allclose([*total.sum(axis=1), np.trace(total) / 4], 1, atol=0.01)
    for block, factor in zip(solution.blocks, solution.factors, strict=True):
        np.testing.assert_allclose(factor @ factor.T, block, atol=0.005)
    value = sum(np.vdot(*pair) for pair in zip(solution.costs, solution.blocks, strict=True))
    assert value == pytest.approx(solution.objective, abs=0.5)
    assert (solution.duals is None) == (solver == "low-rank")
    wider = [1.1 * matrix for matrix in COVARIANCES]
    warm = lasdp.solve(X, wider, shares=[5, 1, 1, 1], solver=solver, warm_start=solution)
    assert (warm.labels == solution.labels).all()


def test_an_estimator_has_its_last_solve_and_does_not_store_it():
    model = LASDP(4, method="ila-sdp", mixing_weights=True, regularise=True).fit(X)
    assert model.solution_.blocks[0].shape == (80, 80)
    assert pickle.loads(pickle.dumps(model)).solution_ is None and model.solution_ is not None
    assert LASDP(4, method="em").fit(X).solution_ is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"costs": [np.triu(np.ones((4, 4)))], "k": 2}, "symmetric"),
        ({"costs": np.full((4, 4), np.inf), "k": 2}, "finite"),
        ({"costs": [np.eye(4), np.eye(5)]}, "one size"),
        ({"costs": np.broadcast_to(1.0, (50_000, 50_000)), "k": 2}, "dense"),
        ({"costs": [np.eye(4)]}, "give `k`"),
        ({"X": X, "covariances": [np.eye(3)] * 4}, "4 by 4"),
        ({"X": X, "covariances": COVARIANCES, "shares": [1, 2]}, "shares"),
        ({"X": X, "costs": np.eye(80)}, "either"),
    ],
)
def test_bad_problems(arguments, words):
    with pytest.raises(ValueError, match=words):
        lasdp.solve(**arguments)


def test_the_table_of_fits_the_test_of_k_and_counts_in_a_description():
    model = LASDP(range(1, 4), method="em", start="hc", test_k=True).fit(X[:, :1])
    assert [test.k for test in model.k_tests_][:1] == [1]
    for score in model.scores_:
        assert score.aic == pytest.approx(2 * score.parameters - 2 * score.log_likelihood)
    counted = LASDP(2, method="em").fit(X, sample_weight=np.full(80, 3))
    description = counted.describe()
    assert sum(dict(zip(description["cluster"], description["size"], strict=True)).values()) == 240


@pytest.mark.filterwarnings("ignore")
def test_em_is_as_high_as_the_best_of_a_hundred_random_starts():
    behind = 0
    for seed in range(20):
        x = lasdp.draw("heterogeneous", n=150, p=3, k=3, distance=3, random_state=seed)[0]
        theirs = GaussianMixture(3, n_init=100, init_params="random_from_data", random_state=seed)
        theirs.fit(x)
        has_collapsed = np.linalg.eigvalsh(theirs.covariances_).min() < 1e-3
        ours = LASDP(3, method="em", random_state=seed).fit(x)
        behind += not has_collapsed and ours.lower_bound_ < theirs.score(x) - 1e-4
    assert behind <= 1
