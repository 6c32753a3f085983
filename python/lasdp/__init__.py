"""Clustering by likelihood adjusted semidefinite programming.

>>> import lasdp
>>> X, truth = lasdp.draw("heterogeneous", distance=12)
>>> lasdp.LASDP(n_clusters=range(1, 7)).fit(X).n_clusters_
4
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._experiments import Results, draw, load, load_dataset, run
from ._solve import Duals, Solution, certify, solve
from ._types import (
    Candidate,
    Certificate,
    CollapseWarning,
    Estimates,
    Figure,
    Intervals,
    KTest,
    Score,
    Section,
    StartCount,
    Status,
    Summary,
)

if TYPE_CHECKING:
    from ._estimator import LASDP

__all__ = [
    "LASDP",
    "Candidate",
    "Certificate",
    "CollapseWarning",
    "Duals",
    "Estimates",
    "Figure",
    "Intervals",
    "KTest",
    "Results",
    "Score",
    "Section",
    "Solution",
    "StartCount",
    "Status",
    "Summary",
    "certify",
    "draw",
    "load",
    "load_dataset",
    "run",
    "solve",
]


def __getattr__(name: str) -> object:
    # scikit-learn takes a second to import, which the command should not pay.
    if name == "LASDP":
        from ._estimator import LASDP

        return LASDP
    raise AttributeError(f"module 'lasdp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
