"""Masks, unseen levels, stored readings, functions in configs, and the examples of the docs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lasdp
from lasdp import LASDP

ROOT = Path(__file__).parents[2]
CASES = ROOT / "crates/runner/tests/fixtures/cases"


def test_a_boolean_mask_names_columns_and_unseen_levels_are_told():
    frame = pd.read_csv(CASES / "coin_correlated.csv")
    by_mask = LASDP(3, categorical=list(frame.columns == "coin")).fit(frame)
    by_name = LASDP(3, categorical=["coin"]).fit(frame)
    assert np.array_equal(by_mask.means_, by_name.means_)
    with pytest.warns(UserWarning, match="coin"):
        by_mask.predict(frame.assign(coin="edge"))


def test_a_score_in_principal_components_comes_with_a_warning():
    X, _ = lasdp.draw("common")
    with pytest.warns(UserWarning, match="components"):
        LASDP(4, pca=2).fit(X).score(X)


def test_counts_give_the_lower_bound_of_repeated_rows():
    rows, counts = (pd.read_csv(CASES / name) for name in ("patterns.csv", "patterns_counts.csv"))
    weights = counts.pop("count")
    repeated = LASDP(2, categorical=list(rows)).fit(rows)
    counted = LASDP(2, categorical=list(rows)).fit(counts, sample_weight=weights)
    assert counted.lower_bound_ == pytest.approx(repeated.lower_bound_, abs=1e-4)


def test_a_loaded_model_knows_the_codes_for_missing_values(tmp_path):
    table, model = ROOT / "examples/customers.csv", tmp_path / "model.json"
    flags = ["-k3", "--missing=-999", "--keep-missing", "--categorical=channel"]
    command = [sys.executable, "-m", "lasdp", "cluster", table, *flags, "--save-model", model]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    labels = LASDP.load(model).predict(pd.read_csv(table).iloc[:-1])
    assert list(labels + 1) == [int(label) for label in printed.split()[1:241]]


def test_plain_functions_are_methods_data_and_measures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def two_groups(seed):
        truth = np.arange(40) % 2
        return np.random.default_rng(seed).normal(size=(40, 2)) + 50 * truth[:, None], truth

    def largest(x, truth, labels):
        return np.bincount(labels).max()

    def run(cut):
        def threshold(x, k, seed):
            return (x[:, 0] > cut).astype(int)

        config = {"data": two_groups, "methods": [threshold, "kmeans"], "measures": [largest]}
        return lasdp.run(config, "out").runs

    runs = run(25)
    assert (runs["method"], runs["error"], runs["largest"]) == (
        ["threshold", "kmeans"],
        [0, 0],
        [20, 20],
    )
    assert run(100)["error"] == [0.5, 0]


@pytest.mark.skipif("LASDP_DATA" not in os.environ, reason="needs LASDP_DATA")
def test_a_built_in_data_set_comes_as_arrays():
    X, classes = lasdp.load_dataset("landsat", "train")
    assert X.shape == (4435, 36) and set(classes) == {1, 2, 3, 4, 5, 7}


def test_the_examples_of_the_docs_run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    offline = [block for block in blocks if "load_dataset" not in block]
    assert len(offline) >= 3
    command = [sys.executable, "-c", "\n".join(offline)]
    subprocess.run(command, cwd=tmp_path, check=True, env={**os.environ, "MPLBACKEND": "agg"})


def test_functions_whose_names_differ_in_case_get_a_file_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def mine(x, k, seed):
        return np.arange(len(x)) % k

    def Mine(x, k, seed):
        return np.arange(len(x)) * k // len(x)

    lasdp.run({"data": {"family": "line"}, "methods": [mine, Mine]}, "out")
    assert len({file.name.lower() for file in Path(".lasdp-functions").glob("*.py")}) == 2
