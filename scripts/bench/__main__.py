"""Time lasdp beside its peers, on the same data and two threads.

    scripts/with-peers.sh benchmark [SECTION ...]

The two sides alternate, and each ratio is the median over the pairs of runs. Times are of the
fit with its start, without reading the file. The output is the tables of docs/performance.md.
Some sections need MNIST and PMLB, which lasdp downloads unless LASDP_DATA has them.
"""

from __future__ import annotations

import os

THREADS = 2
# The peers' libraries read these when they load.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = str(THREADS)
# Some machines set these, and so hold OpenBLAS to older instructions than the processor has.
for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(variable, None)

import argparse  # noqa: E402
from collections.abc import Callable  # noqa: E402

from threadpoolctl import threadpool_info  # noqa: E402

from bench import (  # noqa: E402
    em_steps,
    exact_solver,
    growth,
    mclust_features,
    paper_designs,
    pixels_and_genes,
    racing,
    readers,
    real_shapes,
    release,
)
from tools import print_header  # noqa: E402


def head_of_races(_runs: int) -> None:
    print_header(racing.COLUMNS)


SECTIONS: dict[str, list[Callable[[int], None]]] = {
    "release": [release.beside_the_release],
    "shapes": [
        head_of_races,
        real_shapes.on_rotated_clusters,
        real_shapes.on_a_range_of_k,
        real_shapes.on_embeddings,
        real_shapes.on_real_tables,
        real_shapes.on_spectra,
    ],
    "mclust": [
        head_of_races,
        mclust_features.of_the_test_of_k,
        mclust_features.of_intervals,
        mclust_features.from_r,
    ],
    "pixels": [
        head_of_races,
        pixels_and_genes.on_digits,
        pixels_and_genes.on_wide_tables,
        pixels_and_genes.in_size,
    ],
    "paper": [
        head_of_races,
        paper_designs.against_scs,
        paper_designs.against_mclust,
        paper_designs.against_sklearn,
        paper_designs.on_crowded_clusters,
        paper_designs.of_the_size_term,
    ],
    "exact": [exact_solver.against_scs, exact_solver.certificates],
    "readers": [head_of_races, readers.of_readers],
    "steps": [em_steps.on_three_shapes],
    "growth": [growth.in_n, growth.in_p_and_k],
    "threads": [growth.in_threads, growth.of_the_kernel],
    "build": [release.first_build],
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = ", ".join(SECTIONS)
    parser.add_argument("sections", nargs="*", help=f"any of {names} (default: all)")
    parser.add_argument("--runs", type=int, default=3, help="pairs of runs (default: 3)")
    args = parser.parse_args()
    if set(args.sections) - set(SECTIONS) or args.runs < 1:
        parser.error(f"give sections from {names}, and at least one run")
    for library in threadpool_info():
        if "architecture" in library:
            kernel = f"{library['internal_api']} {library['version']}, {library['architecture']}"
            print(f"The peers' linear algebra: {kernel}.")
    for name in args.sections or SECTIONS:
        for measure in SECTIONS[name]:
            measure(args.runs)


if __name__ == "__main__":
    main()
