"""The picture of the clusters, in matplotlib."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def _literal(text: str) -> str:
    # Between dollar signs matplotlib would read mathematics.
    return text.replace("$", r"\$")


def draw(ax: Any, plane: Mapping[str, Any], names: Sequence[str]) -> None:
    """Each cluster's points and its 95% ellipse."""
    points, labels = np.array(plane["points"]), np.array(plane["labels"], dtype=np.uint64)
    marks = []
    for k, ellipse in enumerate(plane["ellipses"]):
        marks.append(ax.scatter(*points[labels == k].T, s=10, alpha=0.65, color=f"C{k}"))
        if ellipse:
            ax.plot(*np.array(ellipse).T, color=f"C{k}")
    if (noise := labels >= len(names)).any():
        marks.append(ax.scatter(*points[noise].T, s=10, color="grey", marker="x"))
    ax.set_xlabel(_literal(plane["axes"][0]))
    ax.set_ylabel(_literal(plane["axes"][1]))
    ax.legend(marks, [_literal(name) for name in [*names, "Noise"][: len(marks)]])
