"""The pictures of a fitted model, as SVG or in matplotlib."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._fitted import Fitted
from ._types import Figure, Score


def _literal(text: str) -> str:
    # Between dollar signs matplotlib would read mathematics.
    return text.replace("$", r"\$")


def _draw(ax: Any, plane: Mapping[str, Any], names: Sequence[str]) -> None:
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


class Drawn(Fitted):
    """The part of the estimator that draws."""

    scores_: list[Score]

    def plot(self, X: ArrayLike | None = None, ax: Any = None) -> Any:
        """The clusters of `X` in a plane, or without `X` those of rows drawn from the model.

        It returns a `Figure`, or draws into the matplotlib axes `ax` and returns those.
        """
        model, k = self._fitted(), self.n_clusters_
        if X is None:
            values, labels = model.sample(1000, 0)
        else:
            found = self._predicted(X, filled=True)
            values, labels = found["filled"], found["labels"]
        title = f"{k} clusters" + (": rows drawn from the model" if X is None else "")
        drawn = _native.clusters_picture(
            title if ax is None else None, values, model.names(), labels, k
        )
        if ax is None:
            return Figure(drawn)
        _draw(ax, json.loads(drawn), self.cluster_names_ or [*map(str, range(k))])
        ax.set_title(title)
        return ax

    def plot_scores(self) -> Figure:
        """What the criterion found for each K."""
        self._fitted()
        criterion = getattr(self, "criterion_", None)
        if criterion is None:
            raise ValueError("K was not chosen; give `n_clusters` several numbers")
        if criterion == "agreement":
            scored = [score for score in self.scores_ if score.agreement is not None]
            values = [
                (score.k, max(score.agreement or 0, 0) * (score.silhouette or 0))
                for score in scored
            ]
        else:
            values = [(score.k, getattr(score, criterion)) for score in self.scores_]
        return Figure(_native.scores_svg(values, criterion, self.n_clusters_))

    def _repr_svg_(self) -> str | None:
        drawable = getattr(self, "_model", None) is not None and self.means_.size > 0
        return self.plot().svg if drawable else None

    def _repr_mimebundle_(self, **options: Any) -> Any:
        svg = self._repr_svg_()
        return (
            super()._repr_mimebundle_(**options)
            if svg is None
            else {"text/plain": repr(self), "image/svg+xml": svg}
        )

    @property
    def _repr_html_(self) -> Any:
        # A notebook prefers HTML, which would hide the picture.
        return (
            super()._repr_html_
            if getattr(self, "_model", None) is None or self.means_.size == 0
            else lambda: self.plot().svg
        )
