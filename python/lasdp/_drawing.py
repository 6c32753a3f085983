"""The pictures of a fitted model, as SVG or in matplotlib."""

from __future__ import annotations

import json
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._fitted import Fitted
from ._types import Figure

Chart = dict[str, Any]
_MARKERS = "osD^vp"
_DASHES = ["-", "--", ":", "-."]


def _literal(text: str) -> str:
    # Between dollar signs matplotlib would read mathematics.
    return text.replace("$", r"\$")


def _style(group: int | None) -> dict[str, str]:
    if group is None:
        return {"color": "grey", "marker": "o", "linestyle": "-"}
    marker = _MARKERS[group % len(_MARKERS)]
    return {"color": f"C{group}", "marker": marker, "linestyle": _DASHES[group % len(_DASHES)]}


def _draw_mark(ax: Any, mark: dict[str, Any]) -> Any:
    x, y, style = mark["x"], mark["y"], _style(mark["group"])
    match mark["shape"]:
        case "rows":
            return ax.scatter(x, y, s=10, alpha=0.65, color=style["color"], marker=style["marker"])
        case "points":
            return ax.scatter(x, y, s=25, color=style["color"], marker=style["marker"], zorder=3)
        case "series":
            return ax.plot(x, y, markersize=4, linewidth=1, **style)[0]
        case "area":
            return ax.fill(x, y, color=style["color"], alpha=0.35, linewidth=0)[0]
        case "crosses":
            return ax.scatter(x, y, s=60, color="black", marker="x", zorder=4)
        case _:
            return ax.plot(x, y, color=style["color"])[0]


def _draw(ax: Any, chart: Chart) -> None:
    """Draws `chart` into matplotlib axes."""
    drawn = {mark["group"]: None for mark in chart["marks"]}
    for mark in chart["marks"]:
        artist = _draw_mark(ax, mark)
        # A legend shows a group's markers, if it has any.
        if drawn[mark["group"]] is None or mark["shape"] in ("rows", "points"):
            drawn[mark["group"]] = artist
    for axis, scale in ((ax.xaxis, chart["x"]), (ax.yaxis, chart["y"])):
        axis.set_label_text(_literal(scale["label"]))
        if scale["names"]:
            axis.set_ticks(range(len(scale["names"])), [*map(_literal, scale["names"])])
        if scale["is_whole"]:
            axis.get_major_locator().set_params(integer=True)
    keys = [key for key in chart["legend"] if key["group"] in drawn]
    if keys:
        names = [_literal(key["name"]) for key in keys]
        artists = [drawn[key["group"]] for key in keys]
        if chart["y"]["names"]:
            # Dots can fill every corner, so their legend goes above them.
            ax.legend(artists, names, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
        else:
            ax.legend(artists, names, ncols=1 + len(keys) // 8)
    ax.set_title(_literal(chart["title"]))
    if chart["notes"]:
        below_label = {"xycoords": ax.xaxis.label, "textcoords": "offset points", "xytext": (0, -4)}
        notes = _literal("\n".join(chart["notes"]))
        ax.annotate(notes, (0.5, 0), ha="center", va="top", fontsize="x-small", **below_label)


def _shown(chart: Chart, ax: Any) -> Any:
    if ax is None:
        return Figure(_native.chart_svg(json.dumps(chart)))
    _draw(ax, chart)
    return ax


class Drawn(Fitted):
    """The part of the estimator that draws.

    Each picture is returned as a `Figure`, or drawn into the matplotlib axes `ax`.
    """

    def _stored_chart(self, name: str) -> Chart | None:
        self._fitted()
        charts: list[Chart] = getattr(self, "_pictures", [])
        return next((chart for chart in charts if chart["name"] == name), None)

    def plot(self, X: ArrayLike | None = None, ax: Any = None) -> Any:
        """The clusters of `X`, or without `X` those of rows drawn from the model.

        Several columns are drawn in a plane, one as a histogram with the fitted densities, and
        categories alone by their probabilities. It returns a `Figure`, or draws into the
        matplotlib axes `ax` and returns those. So do the other pictures.
        """
        model = self._fitted()
        if self.means_.size == 0:
            return self.plot_categories(ax)
        if X is None:
            values, labels = model.sample(1000, 0)
        else:
            found = self._predicted(X, filled=True)
            values, labels = found["filled"], found["labels"]
        chart = json.loads(_native.rows_chart(model, values, labels))
        source = ": rows drawn from the model" if X is None else ""
        return _shown(chart | {"title": f"{self.n_clusters_} clusters{source}"}, ax)

    def plot_categories(self, ax: Any = None) -> Any:
        """The probability of each level in each cluster, with any intervals."""
        chart = self._stored_chart("categories") or json.loads(self._fitted().categories_chart())
        if chart is None:
            raise ValueError("the model has no categories; name some with `categorical`")
        return _shown(chart, ax)

    def plot_profile(self, ax: Any = None) -> Any:
        """How each cluster differs from the other rows in each column, with any intervals."""
        chart = self._stored_chart("profile")
        if chart is None:
            raise ValueError("a profile needs the training rows; fit the estimator again")
        return _shown(chart, ax)

    def plot_scores(self, ax: Any = None) -> Any:
        """What the criterion found for each K, with a line for each of several structures."""
        chart = self._stored_chart("scores")
        if chart is None:
            raise ValueError("K was not chosen; give `n_clusters` several numbers")
        return _shown(chart, ax)

    def _repr_svg_(self) -> str | None:
        return None if getattr(self, "_model", None) is None else str(self.plot().svg)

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
            if getattr(self, "_model", None) is None
            else lambda: self.plot().svg
        )
