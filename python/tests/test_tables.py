"""Typed files through the command, and frames through the estimator."""

import datetime
import decimal
import json
import pickle
import resource
import subprocess
import sys
import zipfile
from pathlib import Path

import matplotlib.figure
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sklearn.metrics import adjusted_rand_score

from lasdp import LASDP

CASES = Path(__file__).parents[2] / "crates/runner/tests/fixtures/cases"
TRUTH = np.loadtxt(CASES / "typed.truth")
PLOTS = pd.read_parquet(CASES / "brotli.parquet")[["width", "height"]]
pytestmark = pytest.mark.filterwarnings("ignore")


def command(*words, **options):
    line = [sys.executable, "-m", "lasdp", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True, timeout=60, **options)


def cluster(path, folder, *flags, k=2):
    done = command("cluster", path, "-k", k, "--report", folder / "report.json", *flags)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()[1:], json.loads((folder / "report.json").read_text()), done.stderr


@pytest.mark.parametrize(
    ("name", "features", "notices"),
    [
        ("years.xlsx", ["2019", "2020"], ["took row 1 as column names"]),
        ("totals.xlsx", ["width", "height"], ["holds the totals"]),
        ("hidden.xlsx", ["width", "height"], ["read the sheet `data`"]),
        ("described.xlsx", ["width", "height"], ["read the sheet `data`"]),
        ("typed.parquet", ["width", "height"], ["`seen`", "`postcode`", "`key`"]),
        ("brotli.parquet", ["width", "height"], []),
    ],
)
def test_typed_files(name, features, notices, tmp_path):
    labels, report, said = cluster(CASES / name, tmp_path)
    assert report["features"] == features and adjusted_rand_score(TRUTH, labels) == 1
    assert all(notice in said for notice in notices)


def test_a_list_becomes_columns_for_the_command_and_the_estimator(tmp_path):
    path, model = CASES / "embedding.parquet", tmp_path / "model.json"
    labels, report, _ = cluster(path, tmp_path, "--save-model", model)
    assert report["p"] == 8 and adjusted_rand_score(TRUTH, labels) == 1
    assert command("predict", model, path).stdout.split()[1:] == labels
    for frame in (pd.read_parquet(path), pl.read_parquet(path)):
        assert [str(own + 1) for own in LASDP.load(model).predict(frame)] == labels
        assert LASDP(2).fit(frame).features_ == report["features"]


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd", "lz4"])
def test_parquets_types_keep_their_values(codec, tmp_path):
    table = {
        "width": [decimal.Decimal(f"{-own:.2f}") for own in PLOTS.width],
        "height": PLOTS.height.to_numpy(np.float32),
        "id": np.arange(60, dtype=np.uint64) + np.uint64(2**63),
        "when": [datetime.datetime(1960, 1, 2, 3, 4, 5, 6000)] * 60,
        "ragged": [[1.0] * (1 + row % 3) for row in range(60)],
        "note": ["a\nb", None] * 30,
    }
    path, out = tmp_path / "t.parquet", tmp_path / "out.csv"
    pq.write_table(
        pa.table(table),
        path,
        compression=codec,
        use_deprecated_int96_timestamps=True,
        row_group_size=25,
    )
    labels, report, _ = cluster(path, tmp_path, "--ignore", "id", "--append", out)
    assert report["features"] == ["width", "height"] and adjusted_rand_score(TRUTH, labels) == 1
    first = pd.read_csv(out, dtype=str).iloc[0, :6].tolist()
    assert first == ["-25.77", "19.32", str(2**63), "1960-01-02 03:04:05.006", "[1.0]", "a\nb"]


def test_long_decimals_and_a_row_of_totals_from_polars(tmp_path):
    wide = pa.array([decimal.Decimal(f"{-own:.2f}") for own in PLOTS.width], pa.decimal256(60, 30))
    pq.write_table(pa.table({"width": wide, "height": PLOTS.height}), tmp_path / "t.parquet")
    pl.from_pandas(PLOTS).write_excel(tmp_path / "t.xlsx", column_totals=True)
    for name, sign in (("t.parquet", -1), ("t.xlsx", 1)):
        report = cluster(tmp_path / name, tmp_path, k=1)[1]
        assert report["n"] == 60
        np.testing.assert_allclose(report["means"][0], PLOTS.mean() * [sign, 1], atol=0.01)


def test_a_partitioned_folder(tmp_path):
    PLOTS.assign(kind=TRUTH.astype(int)).to_parquet(tmp_path / "parts", partition_cols=["kind"])
    for name in ("_SUCCESS", ".DS_Store", "desktop.ini"):
        (tmp_path / "parts" / name).write_text("not Parquet")
    report = cluster(tmp_path / "parts", tmp_path, "--label-column", "kind")[1]
    assert report["n"] == 60 and report["error"] == 0


@pytest.mark.parametrize("form", ["yyyy-mm-dd", "mmm-yy", "[$-407]d. mmmm yyyy", "h:mm", "[h]:mm"])
def test_a_workbooks_dates_and_text_are_no_features(form, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["day", "zip", "width", "height"])
    for row, (width, height) in enumerate(PLOTS.values, 2):
        book.active.append([40_000.5 + row**2, f"0{row % 7}123", width, height])
        book.active.cell(row, 1).number_format = form
    book.save(tmp_path / "t.xlsx")
    _, report, said = cluster(tmp_path / "t.xlsx", tmp_path)
    assert report["features"] == ["width", "height"] and "holds dates" in said


def test_damage_that_trips_the_parquet_crate_is_a_plain_error(tmp_path):
    contents = bytearray((CASES / "typed.parquet").read_bytes())
    contents[1527] = 255
    (tmp_path / "t.parquet").write_bytes(contents)
    done = command("cluster", tmp_path / "t.parquet", "-k", 2)
    assert done.returncode == 2 and "a type that is not read" in done.stderr
    assert "panicked" not in done.stderr


def test_files_that_unpack_too_far_are_refused_under_a_memory_cap(tmp_path):
    block = pa.table({name: np.zeros(10**6) for name in "abcd"})
    with pq.ParquetWriter(tmp_path / "zeros.parquet", block.schema) as writer:
        for _ in range(25):
            writer.write_table(block)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "corners.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "blank.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(60):
            part.write(b" " * 10**7)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**28, 2**28))

    for name in ("zeros.parquet", "corners.xlsx", "blank.xlsx"):
        done = command("--threads", 2, "cluster", tmp_path / name, "-k", 2, preexec_fn=cap)
        assert done.returncode == 2 and "past the limit" in done.stderr, name


@pytest.mark.parametrize("read", [pd.read_parquet, pl.read_parquet])
def test_a_frame_behaves_as_its_file(read, tmp_path):
    frame = pd.read_csv(CASES / "mixed.csv").astype({"q1": "category"})
    frame = frame.assign(person=np.arange(len(frame)) + 7, day=pd.Timestamp("2020-01-01"))
    frame.loc[::9, ["x1", "q2"]] = None
    frame.to_parquet(tmp_path / "t.parquet")
    frame, chosen = read(tmp_path / "t.parquet"), ["q1", "q2", "q3", "q4"]
    with pytest.raises(ValueError, match=r"`x1`.*keep_missing"):
        LASDP(3).fit(frame)
    with pytest.warns(UserWarning, match="`q5`.*`categorical`"):
        model = LASDP(3, categorical=chosen, keep_missing=True).fit(frame)
    flags = ["--categorical", ",".join(chosen), "--keep-missing"]
    labels, report, _ = cluster(tmp_path / "t.parquet", tmp_path, *flags, k=3)
    assert [str(own + 1) for own in model.labels_] == labels
    assert model.features_ == report["features"] == ["x1", "x2", "x3"]
    model.save(tmp_path / "model.json")
    loaded = LASDP.load(tmp_path / "model.json", keep_missing=True)
    for other in (pickle.loads(pickle.dumps(model)), loaded):
        assert (other.predict(frame) == model.labels_).all()
    np.testing.assert_allclose(sum(model.categories_["q1"].values()), 1)


def test_known_labels_the_description_and_matplotlib():
    frame = pd.read_csv(CASES / "few_labels.csv").rename(columns={"x2": "$x_{$"})
    model = LASDP(2, known_labels="known", stability=True).fit(frame)
    assert model.cluster_names_ == ["ill", "well"] and model.stability_.min() > 0.9
    apart = LASDP(2, known_labels=frame.known).fit(frame.iloc[:, :2].to_numpy())
    assert (apart.labels_ == model.labels_).all()
    first = pd.DataFrame(model.describe()).iloc[0]
    assert (first.cluster, first.column) == ("ill", "$x_{$")
    assert first["mean"] == pytest.approx(frame["$x_{$"][model.labels_ == 0].mean())
    figure = matplotlib.figure.Figure()
    ax = model.plot(frame, ax=figure.subplots())
    figure.draw_without_rendering()
    assert sum(len(own.get_offsets()) for own in ax.collections) == len(frame)


def test_every_parameter_and_attribute_is_documented():
    model = LASDP(range(1, 4), certify=True).fit(PLOTS)
    for name in model.get_params():
        line = next(
            own for own in LASDP.__doc__.splitlines() if own.strip().startswith(f"{name} :")
        )
        assert "default=" in line
    fitted = [name for name in vars(model) if name.endswith("_") and name[0] != "_"]
    assert [name for name in fitted if f"{name} :" not in LASDP.__doc__] == []
    assert model.certificate_.differ_at_most == 0 and "60 rows" in model.certificate_.statement
    assert model.bic(PLOTS) == pytest.approx(model.scores_[1].bic)
    assert model.aic(PLOTS) < model.bic(PLOTS) <= model.icl(PLOTS)
    assert "K = 2 was chosen" in model.plot_scores().svg
