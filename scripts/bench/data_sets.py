"""The real data that the races use."""

from __future__ import annotations

import functools
import gzip
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA

from designs import Floats, Labels
from tools import LASDP, SCRATCH, run


def cached(dataset: str, name: str) -> bytes:
    """The contents of a file of a named data set, which lasdp fetches if need be."""
    config = SCRATCH / "fetch.toml"
    config.write_text(
        f"methods='kmeans'\ndata={{dataset='{dataset}', steps=['standardise',{{subsample=99}}]}}"
    )
    run(LASDP, config, "--out", SCRATCH / "fetch")
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    cache = os.environ.get("LASDP_DATA") or Path(os.environ.get("XDG_CACHE_HOME", usual)) / "lasdp"
    path, packed = Path(cache) / name, Path(cache) / f"{name}.gz"
    return gzip.decompress(packed.read_bytes()) if packed.exists() else path.read_bytes()


def mnist(split: str) -> tuple[Floats, Labels]:
    """The images and digits of `train` or `t10k`."""
    images = np.frombuffer(cached("mnist", f"mnist/{split}-images-idx3-ubyte"), np.uint8, offset=16)
    digits = np.frombuffer(cached("mnist", f"mnist/{split}-labels-idx1-ubyte"), np.uint8, offset=8)
    return images.reshape(-1, 784).astype(float), digits.astype(np.int64)


def mnist_348() -> tuple[Floats, Labels]:
    """The test images of 3, 4 and 8, on 40 principal components of the training images."""
    images, digits = mnist("t10k")
    kept = np.isin(digits, (3, 4, 8))
    pca = PCA(40, svd_solver="covariance_eigh").fit(mnist("train")[0])
    return pca.transform(images[kept]), digits[kept]


@functools.cache
def mnist_components() -> tuple[Floats, Labels]:
    """All 70,000 images, on their first 50 principal components."""
    images, digits = (
        np.concatenate(own) for own in zip(mnist("train"), mnist("t10k"), strict=True)
    )
    return PCA(50, svd_solver="covariance_eigh").fit_transform(images), digits


def indian_pines() -> tuple[Floats, Labels] | None:
    """lasdp cannot fetch it, so LASDP_DATA must have it."""
    path = Path(os.environ.get("LASDP_DATA", ""), "field", "indian_pines.tsv.gz")
    if not path.exists():
        print(f"There is no {path}, so Indian Pines is left out.", file=sys.stderr)
        return None
    table = pd.read_csv(path, sep="\t")
    truth = pd.factorize(table.pop("target"))[0]
    return table.to_numpy(float), truth
