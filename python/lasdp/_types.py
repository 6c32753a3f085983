"""What a fit says about itself."""

from __future__ import annotations

import enum
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


class CollapseWarning(UserWarning):
    """A cluster is too small or too flat for its covariance, so the likelihood means little."""


class Status(str, enum.Enum):
    """How a fit ended."""

    CONVERGED = "converged"
    ITERATION_LIMIT = "iteration-limit"
    SOLVER_LIMIT = "solver-limit"
    TRACE_OFF = "trace-off"
    COLLAPSED = "collapsed"
    OPTIMAL = "optimal"
    TIME_LIMIT = "time-limit"


@dataclass(frozen=True)
class Certificate:
    """What is proven for the fitted covariances. `statement` says it in words.

    No partition has an objective above `upper_bound`. None that fits as well as this one differs
    from it in a larger share of the rows than `differ_at_most`. If that is None, `reason` says why.
    The proof says little if far more rows than that, `moved_if_held_out`, would change cluster
    when each is held out of the estimates. `with_sizes` says whether the objective has the term for
    the clusters' sizes. If the proof met `better_labels`, they have the `better_objective`. For
    K-means, `sums_of_squares` has that `of_labels`, the `least` possible, and that `of_better`.
    """

    objective: float
    upper_bound: float
    gap: float
    tolerance: float
    optimal: bool
    batches: int
    cut_short: bool
    differ_at_most: float | None = None
    reason: str | None = None
    statement: str | None = None
    moved_if_held_out: int | None = None
    with_sizes: bool = False
    better_objective: float | None = None
    better_labels: list[int] | None = field(default=None, repr=False)
    sums_of_squares: dict[str, float | None] | None = None

    @classmethod
    def _of_report(cls, proof: dict[str, Any]) -> Certificate:
        fields = dict(proof)
        about_labels = fields.pop("in_words")
        fields["statement"] = f"{about_labels}; {proof['statement']}"
        if "better_labels" in fields:
            fields["better_labels"] = [label - 1 for label in fields["better_labels"]]
        return cls(**fields)


@dataclass(frozen=True)
class Candidate:
    """One mixture that EM fitted. Its likelihood and BIC are of `rows` rows."""

    start: str
    structure: str
    log_likelihood: float
    bic: float
    collapsed: bool
    rows: int
    parameters: int
    shrinkage: float
    components: str
    transformed: bool
    held_out: float | None = None
    tied_with: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Score:
    """How well one number of clusters fits. A lower `bic` or `icl` is better.

    Where agreement chooses K, the highest `agreement` times `silhouette` wins.
    """

    k: int
    bic: float
    log_likelihood: float
    structure: str
    collapsed: bool
    icl: float | None = None
    agreement: float | None = None
    silhouette: float | None = None
    parameters: int | None = None
    aic: float | None = None
    entropy: float | None = None
    smallest_share: float | None = None


@dataclass(frozen=True)
class KTest:
    """The bootstrap likelihood-ratio test of `k` clusters against one more."""

    k: int
    statistic: float
    p_value: float
    draws: int


@dataclass(frozen=True)
class StartCount:
    """How many starts were `tried`, how many were `finished`, and how many ended `at_best`."""

    tried: int
    finished: int
    at_best: int


@dataclass(frozen=True)
class Estimates:
    """Some estimates, their standard errors, and their 95% intervals: four arrays of one shape."""

    estimate: NDArray[np.float64]
    standard_error: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]

    @classmethod
    def _of_report(cls, intervals: Any) -> Estimates:
        records = np.array(intervals, dtype=object)

        def gathered(name: str) -> NDArray[np.float64]:
            return np.reshape([record[name] for record in records.flat], records.shape)

        return cls(*map(gathered, ("estimate", "standard_error", "lower", "upper")))


@dataclass(frozen=True)
class Intervals:
    """What the bootstrap found. Of the `resamples`, those that `failed` do not count.

    `shares` has an entry for each cluster, and `means` a row. `categories` maps each column to its
    probabilities, with a row for each cluster and a column for each level.
    """

    resamples: int
    failed: int
    shares: Estimates
    noise: Estimates | None
    means: Estimates
    categories: dict[str, Estimates]

    @classmethod
    def _of_report(cls, report: dict[str, Any]) -> Intervals:
        found = report["intervals"]
        columns = zip(report.get("categories", []), found["categories"], strict=True)
        return cls(
            resamples=found["resamples"],
            failed=found["failed"],
            shares=Estimates._of_report(found["shares"]),
            noise=found["noise"] and Estimates._of_report(found["noise"]),
            means=Estimates._of_report(found["means"]),
            categories={column["name"]: Estimates._of_report(rows) for column, rows in columns},
        )


@dataclass(frozen=True)
class Section:
    """One part of a summary. Its `table` begins with the header, and `text` is all of it."""

    name: str
    heading: str | None
    table: list[list[str]]
    sentences: list[str]
    text: str


@dataclass(frozen=True, repr=False)
class Summary:
    """The `sections` that the command and R show too, by their names. It prints as text."""

    sections: dict[str, Section]

    def __repr__(self) -> str:
        return "\n\n".join(section.text for section in self.sections.values())


@dataclass(frozen=True)
class Figure:
    """A picture, which a notebook shows."""

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as an SVG file."""
        if Path(path).suffix.lower() != ".svg":
            raise ValueError(f"{path}: the picture is SVG, so the name must end in .svg")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg
