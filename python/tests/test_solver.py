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


def cliques():
    group = np.arange(12) // 4
    return group, group[:, None] == group


def test_the_exact_solver_honours_links_and_reports_its_effort():
    group, adjacency = cliques()
    plain = lasdp.solve(costs=[adjacency], k=3, solver="exact")
    assert plain.status == "optimal" and plain.objective == pytest.approx(12)
    assert lasdp.certify(labels=group, costs=adjacency).optimal
    linked = lasdp.solve(
        costs=[adjacency], k=3, solver="exact", must_link=[(0, 4)], cannot_link=[(0, 1)]
    )
    assert linked.labels[0] == linked.labels[4] != linked.labels[1]
    # Row 0 joins the second clique: 9 / 3 + 17 / 5 + 16 / 4.
    assert linked.objective == pytest.approx(10.4) and linked.upper_bound < 10.41
    assert linked.iterations > 0 and linked.nodes > 0 and linked.seconds > 0
    with pytest.raises(ValueError, match="link"):
        lasdp.solve(
            costs=[adjacency], k=3, solver="exact", must_link=[(0, 1)], cannot_link=[(1, 0)]
        )


def test_costs_may_be_a_frame_a_sparse_or_a_logical_matrix():
    import pandas as pd
    from scipy import sparse

    _, adjacency = cliques()
    for costs in [adjacency, pd.DataFrame(adjacency * 1.0), sparse.csr_matrix(adjacency * 1)]:
        for given in [costs, [costs]]:
            assert lasdp.solve(costs=given, k=3).objective == pytest.approx(12, rel=1e-2)


def test_distances_get_a_warning_and_a_graph_or_a_kernel_none(recwarn):
    x = np.random.default_rng(0).normal(size=(30, 3))
    distances = np.linalg.norm(x[:, None] - x, axis=2)
    for costs in [-(distances**2), np.exp(-distances), (distances < 2) & (distances > 0)]:
        lasdp.solve(costs=costs, k=2)
    assert not recwarn
    with pytest.warns(UserWarning, match="distances"):
        lasdp.solve(costs=distances, k=2)


def test_many_columns_give_a_solve_or_a_refusal():
    x = np.random.default_rng(0).random((50, 60_000))
    try:
        assert len(lasdp.solve(x, k=2).labels) == 50
    except ValueError as refusal:
        assert "Gram matrix" in str(refusal)


def test_the_duals_of_a_trace_for_each_block_prove_the_bound():
    x, _ = lasdp.draw("heterogeneous", n=40, distance=5)
    matrices = [np.diag(1 + 10 * np.eye(4)[k]) for k in range(4)]
    solution = lasdp.solve(x, matrices, solver="dense", trace="per-block")
    alpha = solution.duals.alpha
    pairs = zip(solution.costs, solution.duals.slacks, strict=True)
    tops = [np.linalg.eigvalsh(c + b - (alpha[:, None] + alpha) / 2)[-1] for c, b in pairs]
    assert alpha.sum() + sum(tops) == pytest.approx(solution.upper_bound)


def test_certify_hands_back_better_labels_in_the_given_values():
    x = [[0.0], [0.2], [0.4], [9.0], [9.2]]
    certificate = lasdp.certify(x, ["a", "a", "b", "b", "b"])
    assert not certificate.optimal and certificate.better_labels == ["a", "a", "a", "b", "b"]
    assert lasdp.certify(x, certificate.better_labels).optimal
