"""One table as CSV, Parquet, a workbook and a frame has the same rows and roles."""

import inspect
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lasdp import LASDP

pytestmark = pytest.mark.filterwarnings("ignore")


def table(seed):
    """Two measurements, a class, and a random half of the kinds of column that the reader knows."""
    random = np.random.default_rng(seed)
    n = int(random.integers(30, 90))
    group = random.integers(0, 2, n)
    others = {
        "count": random.poisson(3, n),
        "cpu_time_ns": random.integers(7 * 10**8, 2 * 10**9, n),
        "gappy": np.where(random.random(n) < 0.1, np.nan, random.normal(size=n).round(2)),
        "coded": np.where(random.random(n) < 0.1, -999, random.normal(size=n).round(2)),
        "flag": random.random(n) < 0.5,
        "price": [f"${value:,.2f}" for value in random.uniform(5, 5000, n)],
        "name": [f"plot {row}" for row in range(n)],
        "postcode": [f"{value:05}" for value in random.integers(0, 9000, n)],
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 900, n), "D"),
        "visit": 20210100 + random.integers(1, 29, n),
        "order_date": random.integers(44000, 45000, n),
        "patient_id": random.permutation(10**6)[:n],
        "Unnamed: 0": np.arange(n) * 3,
        "empty": np.full(n, np.nan),
    }
    columns = {name: values for name, values in others.items() if random.random() < 0.5}
    columns |= {name: (8 * group + random.normal(size=n)).round(3) for name in "xy"}
    columns["kind"] = np.where(random.random(n) < 0.1, "?", np.array(["a", "none"])[group])
    return pd.DataFrame(columns)[random.permutation(list(columns))]


def used(report):
    """The rows, the features, the columns that were left out or doubted, and the fit."""
    told = [re.match(r"(left out|warning:) column \d+ \(`(.*?)`", it) for it in report["notices"]]
    roles = [match.groups() for match in told if match]
    return report["n"], report["features"], roles, report["objective"]


@pytest.mark.parametrize("seed", range(12))
def test_every_format_gives_the_same_rows_and_roles(seed, tmp_path):
    frame = table(seed)
    model = LASDP(2, method="em", categorical=["kind"], missing=[-999], keep_missing=True)
    model.fit(frame)
    assert {"x", "y"} <= set(model.features_) and set(model.categories_["kind"]) == {"a", "none"}
    frame.to_csv(tmp_path / "table.csv", index=False)
    frame.to_parquet(tmp_path / "table.parquet")
    frame.to_excel(tmp_path / "table.xlsx", index=False)
    for ending in ["csv", "parquet", "xlsx"]:
        flags = "-k 2 --method em --categorical kind --missing=-999 --keep-missing --report r.json"
        line = [sys.executable, "-m", "lasdp", "cluster", f"table.{ending}", *flags.split()]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
        report = {"notices": [], **json.loads((tmp_path / "r.json").read_text())}
        assert used(report) == used({"notices": [], **model.report_}), ending
        np.testing.assert_array_equal(np.array(done.stdout.split()[1:], int) - 1, model.labels_)


def test_a_message_names_only_parameters_that_the_estimator_has():
    frame = table(0)[["x", "y"]]
    rows = len(frame)
    troubles = [
        frame.assign(z=["1,001", "2,500"] * (rows // 2) + ["3,000"] * (rows % 2)),
        frame.assign(z=["$5"] * (rows - 1) + ["€6"]),
        frame.assign(z=["1.5"] * (rows - 1) + ["<0.1"]),
        frame.assign(z=[np.nan] + [1.5] * (rows - 1)),
        frame.assign(z="word", site_id=np.arange(rows) % 3, order_date=44000 + np.arange(rows) % 9),
    ]
    named = set()
    for trouble in troubles:
        try:
            messages = LASDP(2).fit(trouble).notes_
        except ValueError as error:
            messages = [str(error)]
        cures = [message.partition(";")[2] for message in messages]
        named |= {word for cure in cures for word in re.findall(r"(?:`| )([a-z_]+)(?:`|=)", cure)}
    assert {"thousands", "missing", "keep_missing"} <= named
    assert named <= set(inspect.signature(LASDP).parameters)
    assert LASDP(2, thousands=",").fit(troubles[0]).means_[:, 2].min() > 1000


def test_a_name_that_looks_like_a_number_is_a_name_and_covariances_mean_la_sdp():
    frame = table(1)[["x", "y", "kind"]].set_axis(["3", "2", "1"], axis=1)
    model = LASDP(2, categorical=["1"]).fit(frame)
    assert model.features_ == ["3", "2"] and list(model.categories_) == ["1"]
    np.testing.assert_array_equal(model.predict(frame[["1", "2", "3"]]), model.labels_)
    assert LASDP(2, covariances=[np.eye(2)] * 2).fit(frame).report_["method"] == "la-sdp"
