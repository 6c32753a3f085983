"""Compare the error of lasdp's `auto` with Mclust and scikit-learn's GaussianMixture.

    scripts/with-peers.sh accuracy

Each runs at its defaults with K given. The output is the tables of docs/accuracy.md.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

import designs
from designs import Design, Floats, Labels
from public_sets import public_sets
from tools import error, lasdp, mclust, print_header, print_row

METHODS = ["lasdp auto", "Mclust", "scikit-learn"]
# Mclust draws a random subset only past this many rows; below, its result needs no seed.
MCLUST_SUBSET = 2000
# Each design with the share of --draws that it gets. Mclust takes seconds on the large ones.
SYNTHETIC: dict[str, tuple[Design, float]] = {
    "common, L 10, separation 3": (designs.common(10, 3), 1),
    "common, L 100, separation 4": (designs.common(100, 4), 5),
    "heterogeneous, distance 4": (designs.heterogeneous(4), 1),
    "heterogeneous, distance 8": (designs.heterogeneous(8), 1),
    "line, gamma 2": (designs.line(2), 1),
    "rotated, p 20, distance 8": (designs.rotated(8), 0.5),
    "common, L 10, separation 6, sizes 20:1:1:1": (designs.common(10, 6, (600, 30, 30, 30)), 0.5),
    "heterogeneous, distance 8, sizes 20:1:1:1": (designs.heterogeneous(8, (600, 30, 30, 30)), 0.5),
    "3 clusters of 2,000 and 5 of 100": (designs.unbalanced(), 0.25),
    "15 overlapping clusters": (designs.crowded(0), 0.25),
}


def errors(data: Floats, truth: Labels, seeds: range) -> Floats:
    """Each method's mean error over the seeds."""
    k = len(np.unique(truth))
    code = f"Mclust(X, G = {k}, verbose = FALSE)$classification"
    runs = [
        [lasdp(data, k, "--seed", seed)[0] for seed in seeds],
        [mclust(data, code, seed)[0] for seed in seeds[: None if len(data) > MCLUST_SUBSET else 1]],
        [GaussianMixture(k, random_state=seed).fit_predict(data) for seed in seeds],
    ]
    return np.array([np.mean([error(labels, truth) for labels in own]) for own in runs])


def print_errors(names: list[object], values: Floats) -> None:
    """A row with the lowest errors in bold."""
    texts = [f"{value:.4f}" for value in values]
    print_row(names + [f"**{text}**" if text == min(texts) else text for text in texts])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=5, help="for each public set (default: 5)")
    parser.add_argument("--draws", type=int, default=20, help="of each design (default: 20)")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)
    sets, found = list(public_sets()), []
    for from_mass in (False, True):
        print_header(["Data set", "From", "n", "p", "K", *METHODS])
        rows = []
        for package, name, data, truth in (own for own in sets if (own[0] == "MASS") == from_mass):
            rows.append(errors(data, truth, range(args.seeds)))
            print_errors([name, package, *data.shape, len(np.unique(truth))], rows[-1])
        print_errors(["Mean", "", "", "", ""], np.mean(rows, axis=0))
        found += rows
    print_header(["Design", "Draws", *METHODS])
    rows = []
    for name, (design, share) in SYNTHETIC.items():
        draws = range(max(1, round(args.draws * share)))
        each = [errors(*design.draw(seed), range(seed, seed + 1)) for seed in draws]
        rows.append(np.mean(each, axis=0))
        print_errors([name, len(draws)], rows[-1])
    print_errors(["Mean", ""], np.mean(rows, axis=0))
    print_header(["", *METHODS])
    print_errors([f"Mean of all {len(found + rows)} rows"], np.mean(found + rows, axis=0))


if __name__ == "__main__":
    main()
