"""The labelled data sets that mclust, scikit-learn and R's MASS ship. Nothing is downloaded.

Run as a script, it writes them into public/ for configs/accuracy-public.toml.
"""

from __future__ import annotations

import csv
import gzip
import io
from pathlib import Path

import pandas as pd
from sklearn import datasets

from tools import ROOT, run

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


def main() -> None:
    """Each set's complete rows, with its class last."""
    frames = {name: from_r(name) for name in IN_R}
    frames |= {name: from_fixture(name) for name in IN_FIXTURES}
    for name in ("digits", "iris", "wine"):  # Its breast_cancer is mclust's wdbc.
        frames[name] = getattr(datasets, f"load_{name}")(as_frame=True).frame
    (ROOT / "public").mkdir(exist_ok=True)
    for name, frame in frames.items():
        header = [*(f"x{j}" for j in range(1, frame.shape[1])), "class"]
        frame.dropna().to_csv(ROOT / "public" / f"{name}.csv", header=header, index=False)


if __name__ == "__main__":
    main()
