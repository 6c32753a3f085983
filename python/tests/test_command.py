import os
import pickle
import runpy
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import lasdp
from lasdp import LASDP

ROOT = Path(__file__).parents[2]
FRAME = pd.DataFrame(lasdp.draw("heterogeneous", distance=4, skew=0.6)[0], columns=list("dcba"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def labels(line):
    command = Path(sys.executable).with_name("lasdp")
    printed = subprocess.run([command, *line.split()], capture_output=True, text=True, check=True)
    return np.array(printed.stdout.split()[1:], dtype=int) - 1


@pytest.mark.parametrize("method", ["auto", "ila-sdp", "em", "spectral"])
def test_labels_and_models_are_the_commands(method):
    FRAME.to_csv("data.csv", index=False)
    model = LASDP(4, method=method, random_state=7).fit(FRAME)
    line = f"cluster data.csv -k 4 --method {method} --seed 7 --save-model theirs.json"
    np.testing.assert_array_equal(labels(line), model.labels_)
    model.save("ours.json")
    np.testing.assert_array_equal(labels("predict ours.json data.csv"), model.predict(FRAME))
    np.testing.assert_array_equal(LASDP.load("theirs.json").predict(FRAME), model.predict(FRAME))


def test_the_wheel_reads_parquet_and_workbooks():
    frame = FRAME.round(6)
    frame.to_parquet("data.parquet")
    frame.to_excel("data.xlsx", startrow=2, startcol=1)
    for name in ("data.parquet", "data.xlsx"):
        np.testing.assert_array_equal(labels(f"cluster {name} -k 4"), LASDP(4).fit_predict(frame))


def test_run_and_load():
    results = lasdp.run(ROOT / "examples/own-method/bench.toml", replicates=2)
    runs = pd.DataFrame(results.runs)
    assert runs.shape[0] == 30 and set(runs.status) == {"converged"} and runs.seed.dtype == np.int64
    means = runs.groupby(["path", "method"], sort=False).error.mean()
    np.testing.assert_allclose(pd.DataFrame(lasdp.load("results/bench").summary).mean_error, means)
    assert results._repr_svg_().startswith("<svg")
    with pytest.raises(ValueError, match="zebra"):
        lasdp.run("fig1", overrides=["zebra=1"])
    with pytest.raises(ValueError, match="results folder"):
        lasdp.load(".")


def test_a_dict_runs_and_keeps_its_labels():
    X, truth = lasdp.draw("common", separation=3)
    pd.DataFrame(X).assign(kind=truth).to_csv('a "b" é.csv', index=False)
    data = {"path": Path('a "b" é.csv'), "label_column": "kind"}
    methods = ["em", {"name": "kmeans", "steps": ["standardise"], "restarts": np.int64(2)}]
    results = lasdp.run({"data": data, "methods": methods, "keep_labels": True})
    found = [adjusted_rand_score(truth, labels) for labels in lasdp.load(results.folder).labels]
    np.testing.assert_allclose(found, results.runs["ari"])
    with pytest.raises(TypeError, match="file.py:function"):
        lasdp.run({"data": {"python": object()}})


def test_released_files_open():
    released = ROOT / "crates/runner/tests/fixtures/58a7144"
    assert lasdp.load(released / "whole").verdicts["verdict"] == ["inconclusive"]
    found = LASDP.load(released / "model.json").predict(
        pd.read_csv(released / "data.csv")[list("xyz")]
    )
    np.testing.assert_array_equal(found + 1, pd.read_csv(released / "predicted.csv").cluster)


def test_a_released_pickle_folder_and_program_work():
    released = ROOT / "crates/runner/tests/fixtures/b5330e4"
    assert len(lasdp.load(released / "whole").runs["chosen_k"]) == 24
    model = pickle.loads((released / "estimator.pickle").read_bytes())
    frame = pd.read_csv(released / "skewed.csv")
    expected = pd.read_csv(released / "estimator.csv")
    np.testing.assert_allclose(model.predict_proba(frame), expected, atol=1e-12)
    assert model.scores_[1].k == 3 and model.certificate_.gap >= 0 and "LASDP" in repr(model)
    assert len(model.fit(frame).labels_) == len(frame)
    runpy.run_path(str(released / "program.py"))


def test_the_third_releases_pickle_folder_models_and_program_work():
    released = ROOT / "crates/runner/tests/fixtures/d5031cd"
    assert [len(labels) for labels in lasdp.load(released / "whole").labels] == [60] * 24
    model = pickle.loads((released / "estimator.pickle").read_bytes())
    frame = pd.read_csv(released / "table.csv")
    expected = pd.read_csv(released / "estimator.csv")
    np.testing.assert_allclose(model.predict_proba(frame), expected, atol=1e-12)
    assert model.cluster_names_ == ["ant", "bee", "cow"] and "colour" in model.describe()["column"]
    for name in ("categories", "classes", "components", "graph"):
        expected = pd.read_csv(released / f"{name}.predicted.csv").cluster - 1
        np.testing.assert_array_equal(
            LASDP.load(released / f"{name}.json").predict(frame), expected
        )
    runpy.run_path(str(released / "program.py"))


def test_the_fourth_releases_pickle_models_and_program_work(tmp_path, monkeypatch):
    released = ROOT / "crates/runner/tests/fixtures/cec82e1"
    assert [len(labels) for labels in lasdp.load(released / "whole").labels] == [60] * 24
    model = pickle.loads((released / "estimator.pickle").read_bytes())
    coded = pd.read_csv(released / "coded.csv")
    expected = pd.read_csv(released / "estimator.csv")
    np.testing.assert_allclose(model.predict_proba(coded), expected, atol=1e-12)
    assert [score.k for score in model.scores_] == [2, 3, 4] and model.solution_ is None
    expected = pd.read_csv(released / "gaps.predicted.csv").cluster - 1
    np.testing.assert_array_equal(LASDP.load(released / "gaps.json").predict(coded), expected)
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, released / "program.py"], check=True)


def test_the_fifth_releases_pickle_and_program_work():
    released = ROOT / "crates/runner/tests/fixtures/799ce66"
    assert [len(labels) for labels in lasdp.load(released / "whole").labels] == [72] * 18
    model = pickle.loads((released / "estimator.pickle").read_bytes())
    found = model.predict_proba(pd.read_csv(released / "table.csv"))
    np.testing.assert_allclose(found, pd.read_csv(released / "estimator.csv"), atol=1e-12)
    assert [test.k for test in model.k_tests_] == [2, 3] and model.thousands is None
    subprocess.run([sys.executable, released / "program.py"], check=True)


@pytest.mark.skipif("LASDP_R_LIBRARY" not in os.environ, reason="needs the R package")
def test_the_fifth_releases_r_fit_and_program_work():
    environment = {**os.environ, "R_LIBS": os.environ["LASDP_R_LIBRARY"]}
    released = ROOT / "crates/runner/tests/fixtures/799ce66"
    subprocess.run(["Rscript", "program.R"], cwd=released, env=environment, check=True)


def test_the_example_and_a_notebooks_picture():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/notebook.py"], capture_output=True, text=True
    )
    assert "Certificate(" in done.stdout and "3 clusters" in Path("clusters.svg").read_text()
    assert "<svg" in LASDP(4).fit(FRAME)._repr_mimebundle_()["image/svg+xml"]
    assert "text/html" in LASDP(4)._repr_mimebundle_()


def test_the_cifar_script_names_a_cut_archive():

    Path("image.png").write_bytes(np.random.default_rng(0).bytes(100_000))
    with tarfile.open("whole.tar.gz", "w:gz") as archive:
        archive.add("image.png")
    Path("cut.tar.gz").write_bytes(Path("whole.tar.gz").read_bytes()[:50_000])
    script = ROOT / "scripts/cifar10_features.py"
    done = subprocess.run([sys.executable, script, "cut.tar.gz"], capture_output=True, text=True)
    assert done.returncode == 2 and "cut short" in done.stderr and "Traceback" not in done.stderr
