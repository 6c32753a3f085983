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
NUMERIC = ["a", "b", "c", "skewed", "lopsided", "count"]
# Each has its K, its keys for the table, and its keys for the method.
REQUESTS = [
    ([3], {}, {"method": "auto"}),
    ([2, 3, 4], {"categorical": ["kind"], "missing": [-999], "keep_missing": True}, {}),
    ([3], {"missing": [-999], "columns": ["a", "b"]}, {"method": "kmeans", "fill_means": True}),
    ([3], {"columns": ["a", "c"]}, {"method": "ila-sdp", "shares": [2, 1, 1], "start": "ward"}),
    ([3], {"known_labels": "known", "columns": ["a", "c"]}, {"method": "em", "noise": True}),
    ([2, 3], {"columns": ["skewed", "lopsided"]}, {}),
    (
        [2],
        {"categorical": ["kind", "size", "mood"], "ignore": [*NUMERIC, "known", "id"]},
        {"method": "em", "free_categories": True},
    ),
    ([3], {"columns": ["a", "c"], "weights": "count"}, {"method": "em", "structure": "all"}),
]
# What the harness has no column for. The other front ends ask for it with every request.
EXTRAS = {"intervals": True, "resamples": 60, "stability": True}
# The words that the summary of each request must have, so that none passes by losing a section.
EXPECTED = [
    "95% intervals",
    "probability of each level",
    "They are of the groups that kmeans finds",
    "Stability",
    "rows of noise",
    "Yeo-Johnson",
    "latent classes",
    "took the weights as counts",
]
TIMES = ("seconds", "reading_seconds")


def table(seed, reading):
    random = np.random.default_rng(seed)
    numbers, truth = lasdp.draw(
        "common", random_state=seed, n=120, p=3, k=3, separation=6, imbalance=2
    )
    frame = pd.DataFrame(numbers.round(3), columns=list("abc"))
    frame.loc[::13, "b"] = -999
    frame["kind"] = np.array(list("xyz"))[np.where(random.random(120) < 0.8, truth, 0)]
    frame["known"] = pd.Series(np.array(["ant", "bee", "cow"])[truth]).where(frame.index % 9 == 0)
    frame["id"] = np.arange(120) + 1000
    if any(name in str(reading) for name in ("skewed", "mood", "count")):
        frame["skewed"] = np.exp(random.normal(4 * (truth > 0))).round(4)
        frame["lopsided"] = np.exp(random.normal(-3.0 * (truth > 0))).round(5)
        frame["count"] = random.integers(1, 4, 120)
        for name, levels in (("size", ["big", "small"]), ("mood", ["calm", "wild"])):
            frame[name] = np.array(levels)[((truth > 0) ^ (random.random(120) < 0.1)).astype(int)]
    return frame


def run(*words):
    line = [sys.executable, "-m", "lasdp", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, check=True)


def command(*words):
    return run(*words).stdout


def unspelled(notes):
    """Each front end has its own names for the options, which follow a semicolon."""
    return [re.sub(r"^warning: |(;|, set|, give| --| the key).*", "", note) for note in notes]


def lines_of(text):
    """Without the time, the padding of tables, and the options that notes name."""
    lines = re.sub(r" in \d+\.\d+ s", "", text).splitlines()
    lines = [" ".join(line.split()) for line in lines if line.strip()]
    return [unspelled([line])[0] if re.match("note:|warning:", line) else line for line in lines]


def assert_same_summary(sections, case):
    """`sections` maps names to texts. The command prints the same, but with the notes first."""
    expected = lines_of(case["printed"])
    assert case["words"] in " ".join(expected)
    for name in sorted(sections, key=lambda name: name != "notes"):
        lines = lines_of(sections[name])
        assert lines == expected[: len(lines)], name
        del expected[: len(lines)]
    assert expected == []


def counted_from_one(section):
    """The text of a section of Python's, whose clusters count from 0."""

    def shifted(text):
        return re.sub(r"-?\d+", lambda number: str(int(number[0]) + 1), text)

    rows = [list(row) for row in section.table]
    if rows and rows[0][0] == "cluster":
        for row in rows[1:]:
            row[0] = shifted(row[0])
    if section.name in ("means", "categories"):
        rows[0] = [shifted(cell) for cell in rows[0]]
    numbers = r"^\d+:|labelled -1|clusters \d[\d, and]*"
    sentences = [re.sub(numbers, lambda found: shifted(found[0]), s) for s in section.sentences]
    return "\n".join([section.heading or "", *map(" ".join, rows), *sentences])


def assert_same(found, expected):
    assert unspelled(found.pop("notices")) == unspelled(expected["notices"])
    for key, value in found.items():
        assert key in (*TIMES, "no_dip") or value == expected[key], key
    assert set(expected) - set(found) <= {"notices", "covariances"}


@pytest.fixture(params=range(len(REQUESTS)))
def case(request, tmp_path, monkeypatch, capsys):
    """Runs a request in the harness, and again by the command that the harness gives for it."""
    monkeypatch.chdir(tmp_path)
    ks, reading, method = REQUESTS[request.param]
    table(request.param, reading).to_csv("table.csv", index=False)
    method = {"method": "auto", **method}
    entry = {"name" if key == "method" else key: value for key, value in method.items()}
    span = f"{ks[0]}..{ks[-1]}"
    config = {"data": {"path": "table.csv", **reading}, "methods": [entry], "clusters": span}
    results = lasdp.run({**config, "keep_labels": True}, "out")
    told = capsys.readouterr().err
    seeds = command("cell", "out", 1, "--out", "cell")
    seed, start_seed = re.search(r"--seed (\d+).*--start-seed=(\d+)", seeds).groups()
    keys = {**reading, **method, "seed": int(seed), "start_seed": int(start_seed)}

    def flag(key, value):
        listed = ",".join(map(str, value)) if isinstance(value, list) else value
        return "--" + key.replace("_", "-") + ("" if value is True else f"={listed}")

    def cluster(keys, *outputs):
        flags = [flag(*item) for item in keys.items()]
        done = run("cluster", "table.csv", "-k", span, "--report=r.json", *outputs, *flags)
        return done, json.loads((tmp_path / "r.json").read_text())

    plain_report = cluster(keys)[1]
    keys |= EXTRAS
    done, report = cluster(keys, "--save-model=m.json")
    printed = done.stdout.split()[1:]
    names = report.get("cluster_names") or [str(k + 1) for k in range(report["k"])]
    labels = np.array([names.index(word) if word in names else -1 for word in printed])
    found = {"report": report, "plain_report": plain_report, "printed": done.stderr}
    asked = {"ks": ks, "keys": keys, "words": EXPECTED[request.param]}
    return {**found, **asked, "labels": labels, "harness": results, "told": told}


def test_the_harness_agrees_with_the_command(case, tmp_path):
    np.testing.assert_array_equal(case["harness"].labels[0], case["labels"])
    report = json.loads((tmp_path / "cell/report.json").read_text())
    expected = case["plain_report"]
    # The harness tells of a table once, for all of its cells. A fit's notes are in its report.
    of_fit = unspelled(report.pop("notices", []))
    notes = unspelled(expected.get("notices", []))
    assert set(of_fit) <= set(notes)
    for note in notes:
        is_of_weights = note.startswith("took the weights")
        assert note in case["told"] or (note in of_fit and not is_of_weights)
    assert all(value == expected[key] for key, value in report.items() if key not in TIMES)


def test_python_agrees_with_the_command(case):
    keys, ks = dict(case["keys"]), case["ks"]
    frame = pd.read_csv("table.csv")
    weights = frame.pop(keys.pop("weights")) if "weights" in keys else None
    frame = frame.drop(columns=keys.pop("ignore", []))
    model = LASDP(ks if len(ks) > 1 else ks[0], random_state=keys.pop("seed"), **keys)
    model.fit(frame, sample_weight=weights)
    sections = model.summary().sections
    assert all(section.text in str(model.summary()) for section in sections.values())
    assert_same_summary({name: counted_from_one(sections[name]) for name in sections}, case)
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
        sections <- summary(fit)$sections
        writeLines(unlist(lapply(sections, function(x) c(paste("##", x$name), x$text))), "s.txt")
        cat(sprintf("%.17g", fit$report$objective), fit$classification)"""
    environment = {**os.environ, "R_LIBS": os.environ["LASDP_R_LIBRARY"]}
    done = subprocess.run(["Rscript", "-e", program], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    objective, *labels = done.stdout.split()
    np.testing.assert_array_equal(np.array(labels, int) - 1, case["labels"])
    assert float(objective) == pytest.approx(case["report"]["objective"], rel=1e-9)
    sections = (tmp_path / "s.txt").read_text().split("## ")[1:]
    assert_same_summary(dict(section.split("\n", 1) for section in sections), case)
    notes = (tmp_path / "notes.txt").read_text().splitlines()
    assert unspelled(notes) == unspelled(case["report"].get("notices", []))
    assert command("predict", "from-r.json", "table.csv") == command(
        "predict", "m.json", "table.csv"
    )
