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

import argparse  # noqa: E402

import additions  # noqa: E402
import growth  # noqa: E402
import pixels  # noqa: E402
import races  # noqa: E402
import release  # noqa: E402
import wide  # noqa: E402
from tools import print_header  # noqa: E402

RACES = {
    "scs": races.against_scs,
    "exact": races.exact_against_scs,
    "mclust": races.against_mclust,
    "sklearn": races.against_sklearn,
    "crowded": races.on_crowded_clusters,
    "readers": races.of_readers,
    "range": wide.on_a_range_of_k,
    "digits": pixels.on_digits,
    "genes": pixels.on_wide_tables,
    "rotated": wide.on_rotated_clusters,
    "tables": wide.on_real_tables,
    "spectra": wide.on_spectra,
    "embeddings": wide.on_embeddings,
    "steps": wide.em_steps,
    "uneven": additions.of_the_size_term,
    "test": additions.of_the_test_of_k,
    "r": additions.from_r,
}
OTHERS = {
    "growth": growth.in_n,
    "shapes": growth.in_p_and_k,
    "sizes": pixels.in_size,
    "build": release.first_build,
    "certificates": release.certificates,
    "release": additions.beside_the_release,
    "threads": growth.in_threads,
    "kernel": growth.of_the_kernel,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [*RACES, *OTHERS]
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--runs", type=int, default=3, help="pairs of runs (default: 3)")
    args = parser.parse_args()
    if set(args.sections) - set(names) or args.runs < 1:
        parser.error(f"give sections from {', '.join(names)}, and at least one run")
    chosen = args.sections or names
    if set(chosen) & set(RACES):
        print_header(races.COLUMNS)
    for name, section in (RACES | OTHERS).items():
        if name in chosen:
            section(args.runs)


if __name__ == "__main__":
    main()
