"""The labelled data sets that mclust, scikit-learn and R's MASS ship. Nothing is downloaded."""

from __future__ import annotations

import csv
import gzip
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets

from designs import Floats, Labels
from tools import run

# For each set: its package, and R expressions for its features and its classes.
IN_R = {
    "banknote": ("mclust", "banknote[-1]", "banknote$Status"),
    "chevron": ("mclust", "chevron[-1]", "chevron$class"),
    "cross": ("mclust", "cross[-1]", "cross$group"),
    "diabetes": ("mclust", "diabetes[-1]", "diabetes$class"),
    "thyroid": ("mclust", "thyroid[-1]", "thyroid$Diagnosis"),
    "wdbc": ("mclust", "wdbc[-(1:2)]", "wdbc$Diagnosis"),
    "biopsy": ("MASS", "biopsy[2:10]", "biopsy$class"),
    "cats": ("MASS", "cats[-1]", "cats$Sex"),
    "crabs": ("MASS", "crabs[4:8]", "paste(crabs$sp, crabs$sex)"),
    "fgl": ("MASS", "fgl[1:9]", "fgl$type"),
    "Pima.te": ("MASS", "Pima.te[1:7]", "Pima.te$type"),
    "synth.te": ("MASS", "synth.te[1:2]", "synth.te$yc"),
}
# The whole, labelled, numeric tables among scikit-learn's OpenML fixtures: folder, features, class.
IN_FIXTURES = {
    "glass2": ("id_40675", slice(0, 9), 9),
    "penguins": ("id_42585", slice(2, 6), 0),
    "zoo": ("id_62", slice(1, 17), 17),
}


def from_r(name: str) -> pd.DataFrame:
    """The set's features, then its class."""
    package, features, classes = IN_R[name]
    table = f"cbind({features}, {classes})"
    code = f'data({name}, package = "{package}"); write.csv({table}, row.names = FALSE)'
    return pd.read_csv(io.StringIO(run("Rscript", "-e", code)))


def from_fixture(name: str) -> pd.DataFrame:
    """The set's features, then its class."""
    folder, features, label = IN_FIXTURES[name]
    path = next((Path(datasets.__file__).parent / "tests/data/openml" / folder).glob("*.arff.gz"))
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    rows = csv.reader(line for line in lines if line.strip() and line[0] not in "%@")
    numbers = {"true": "1", "false": "0", "?": "nan"}
    return pd.DataFrame(
        [[float(numbers.get(cell, cell)) for cell in row[features]] + [row[label]] for row in rows]
    )


def public_sets() -> Iterator[tuple[str, str, Floats, Labels]]:
    """Each set's package, name, complete rows and classes."""
    frames = [(IN_R[name][0], name, from_r(name)) for name in IN_R]
    frames += [("scikit-learn", name, from_fixture(name)) for name in IN_FIXTURES]
    for name in ("digits", "iris", "wine"):  # Its breast_cancer is mclust's wdbc.
        frames.append(
            ("scikit-learn", name, getattr(datasets, f"load_{name}")(as_frame=True).frame)
        )
    for package, name, frame in frames:
        whole = frame.dropna()
        classes = np.unique(whole.iloc[:, -1].astype(str), return_inverse=True)[1]
        yield package, name, whole.iloc[:, :-1].to_numpy(float), classes
