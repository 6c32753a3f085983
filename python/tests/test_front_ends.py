"""The same tables and options through the command, the harness, Python and R."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import lasdp
from lasdp import LASDP

pytestmark = pytest.mark.filterwarnings("ignore")
# Each has its K, its keys for the table, and its keys for the method.
REQUESTS = [
    ([3], {}, {"method": "auto"}),
    ([2, 3, 4], {"categorical": ["kind"], "missing": [-999], "keep_missing": True}, {}),
    ([3], {"missing": [-999], "columns": ["a", "b"]}, {"method": "kmeans", "fill_means": True}),
    ([3], {"columns": ["a", "c"]}, {"method": "ila-sdp", "shares": [2, 1, 1], "start": "ward"}),
    ([3], {"known_labels": "known", "columns": ["a", "c"]}, {"method": "em", "noise": True}),
]
TIMES = ("seconds", "reading_seconds")


def table(seed):
    random = np.random.default_rng(seed)
    numbers, truth = lasdp.draw(
        "common", random_state=seed, n=120, p=3, k=3, separation=6, imbalance=2
    )
    frame = pd.DataFrame(numbers.round(3), columns=list("abc"))
    frame.loc[::13, "b"] = -999
    frame["kind"] = np.array(list("xyz"))[np.where(random.random(120) < 0.8, truth, 0)]
    frame["known"] = pd.Series(np.array(["ant", "bee", "cow"])[truth]).where(frame.index % 9 == 0)
    frame["id"] = np.arange(120) + 1000
    return frame


def command(*words):
    line = [sys.executable, "-m", "lasdp", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def unspelled(notes):
    """Each front end has its own names for the options, which follow a semicolon."""
    return [re.sub(r"^warning: |(;|, set|, give| --| the key).*", "", note) for note in notes]


def assert_same(found, expected):
    assert unspelled(found.pop("notices")) == unspelled(expected["notices"])
    for key, value in found.items():
        assert key in (*TIMES, "no_dip") or value == expected[key], key
    assert set(expected) - set(found) <= {"notices", "covariances"}


@pytest.fixture(params=range(len(REQUESTS)))
def case(request, tmp_path, monkeypatch):
    """Runs a request in the harness, and again by the command that the harness gives for it."""
    monkeypatch.chdir(tmp_path)
    ks, reading, method = REQUESTS[request.param]
    table(request.param).to_csv("table.csv", index=False)
    method = {"method": "auto", **method}
    entry = {"name" if key == "method" else key: value for key, value in method.items()}
    span = f"{ks[0]}..{ks[-1]}"
    config = {"data": {"path": "table.csv", **reading}, "methods": [entry], "clusters": span}
    results = lasdp.run({**config, "keep_labels": True}, "out")
    seeds = command("cell", "out", 1, "--out", "cell")
    seed, start_seed = re.search(r"--seed (\d+).*--start-seed=(\d+)", seeds).groups()
    keys = {**reading, **method, "seed": int(seed), "start_seed": int(start_seed)}

    def flag(key, value):
        listed = ",".join(map(str, value)) if isinstance(value, list) else value
        return "--" + key.replace("_", "-") + ("" if value is True else f"={listed}")

    flags = [flag(*item) for item in keys.items()]
    command("cluster", "table.csv", "-k", span, "--report=r.json", "--save-model=m.json", *flags)
    report = json.loads((tmp_path / "r.json").read_text())
    printed = command("cluster", "table.csv", "-k", span, *flags).split()[1:]
    names = report.get("cluster_names") or [str(k + 1) for k in range(report["k"])]
    labels = np.array([names.index(word) if word in names else -1 for word in printed])
    return {"ks": ks, "keys": keys, "report": report, "labels": labels, "harness": results}


def test_the_harness_agrees_with_the_command(case, tmp_path):
    np.testing.assert_array_equal(case["harness"].labels[0], case["labels"])
    report = json.loads((tmp_path / "cell/report.json").read_text())
    # The harness shows a table's notices once, for all of its cells.
    notes = unspelled(report.pop("notices", []))
    assert set(notes) <= set(unspelled(case["report"].get("notices", [])))
    assert all(value == case["report"][key] for key, value in report.items() if key not in TIMES)


def test_python_agrees_with_the_command(case):
    keys, ks = dict(case["keys"]), case["ks"]
    model = LASDP(ks if len(ks) > 1 else ks[0], random_state=keys.pop("seed"), **keys)
    model.fit(pd.read_csv("table.csv"))
    np.testing.assert_array_equal(model.labels_, case["labels"])
    assert_same({"notices": [], **model.report_}, {"notices": [], **case["report"]})


@pytest.mark.skipif("LASDP_R_LIBRARY" not in os.environ, reason="needs the R package")
def test_r_agrees_with_the_command(case, tmp_path):
    def in_r(value):
        listed = value if isinstance(value, list) else [value]
        return f"c({', '.join(map(json.dumps, listed))})".replace("true", "TRUE")

    arguments = ", ".join(f"{key} = {in_r(value)}" for key, value in case["keys"].items())
    program = f"""
        fit <- lasdp::lasdp(read.csv("table.csv", na.strings = ""), {in_r(case["ks"])}, {arguments})
        lasdp::lasdp_save(fit, "from-r.json")
        writeLines(as.character(fit$report$notices), "notes.txt")
        cat(sprintf("%.17g", fit$report$objective), fit$classification)"""
    environment = {**os.environ, "R_LIBS": os.environ["LASDP_R_LIBRARY"]}
    done = subprocess.run(["Rscript", "-e", program], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    objective, *labels = done.stdout.split()
    np.testing.assert_array_equal(np.array(labels, int) - 1, case["labels"])
    assert float(objective) == pytest.approx(case["report"]["objective"], rel=1e-9)
    notes = (tmp_path / "notes.txt").read_text().splitlines()
    assert unspelled(notes) == unspelled(case["report"].get("notices", []))
    assert command("predict", "from-r.json", "table.csv") == command(
        "predict", "m.json", "table.csv"
    )
