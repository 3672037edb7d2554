"""What a running method may ask of its study, and how it reports back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.fitted_problem import Prediction
from ..formulation import text
from ..formulation.criteria import spread
from ..formulation.factors import Array
from ..formulation.problem import Problem
from .marks import Mark
from .observed import GrowingRows, Observed

# Coded points cannot tell a shorter length from zero, and its square might underflow.
_LEAST_LENGTH = 1e-15


class Search:
    """A method's view of a study. Points are coded: every factor runs from -1 to +1.

    Attributes
    ----------
    n, factors, responses
        The number of factors, their coding, and the names of the columns of ``y``.
    criteria
        The objective and constraints, scaled by the responses seen so far. Read it afresh.
    start
        The problem's start, or the best of the trials that seeded the study.
    rng
        The method's own random numbers, apart from the simulator's.
    remaining
        How many more points the budget pays for. A larger block is cut short and ends the study.
    replications, streams
        The simulator calls for each point, and the name of the random-number scheme.
    resolution
        For each factor, the coded size of one whole number; zero if it is continuous.
    points_in_play
        Set by a method that keeps a set of points, for the economic stopping rule.
    """

    def __init__(
        self, problem: Problem, rng: np.random.Generator, streams: str = "independent"
    ) -> None:
        self.factors, self.criteria = problem.factors, problem.criteria
        self.responses = problem.responses.names
        self.n = len(self.factors)
        self.start = self.factors.to_coded(list(problem.start.values()))
        self.resolution = self.factors.resolution
        self.rng, self.streams = rng, streams
        self.remaining, self.replications, self.points_in_play = 0, 1, 1
        self.recommended: Prediction | int | None = None
        self._x, self._y = GrowingRows(self.n), GrowingRows(len(self.responses))
        self._ids = GrowingRows(dtype=np.intp)
        self._replicates: list[Array] = []
        self._low = self._high = np.full(len(self.responses), np.nan)
        self._sentences: list[str] = []
        self._marks: list[Mark] = []

    @property
    def history(self) -> Observed:
        """Every point so far, seeded and failed ones included. The arrays are not copies."""
        return Observed(self._x.rows, self._y.rows, self._ids.rows)

    def replicates(self, points: Observed) -> Observed:
        """A row for each successful replication of the points; an antithetic pair is one."""
        rows = [self._replicates[i] for i in points.ids]
        counts = [len(y) for y in rows]
        y = np.concatenate(rows) if rows else points.y
        return Observed(np.repeat(points.x, counts, axis=0), y, np.repeat(points.ids, counts))

    def snap(self, points: ArrayLike) -> Array:
        """Where these points would really be run: in bounds, and rounded where they must be."""
        return self.factors.snap(points)

    def length(self, size: float | Mapping[str, float]) -> Array:
        """A length option in coded units for each factor; at least one for a whole number."""
        if not isinstance(size, Mapping):
            return np.maximum(max(2.0 * size, _LEAST_LENGTH), self.resolution)
        for name in size:
            self.factors.column(name)
        if missing := [name for name in self.factors if name not in size]:
            raise ValueError(f"Give a size for every factor: {missing[0]!r} has none.")
        with np.errstate(over="ignore"):
            coded = self.factors.coded_length(self.factors.vector(size))
        return np.maximum(np.clip(coded, _LEAST_LENGTH, 1 / _LEAST_LENGTH), self.resolution)

    def coded(self, points: Sequence[Mapping[str, float]]) -> Array:
        """A points option in coded units, checked against the bounds."""
        natural = [self.factors.point(point, "a placed point") for point in points]
        return self.factors.to_coded(np.reshape(natural, (-1, self.n)))

    def where(self, point: ArrayLike) -> str:
        """A coded point in natural units, for a caption."""
        natural = self.factors.to_natural(np.ravel(point)).tolist()
        return text.vector(natural) if self.n > 1 else text.number(natural[0])

    def score(self, y: ArrayLike) -> str:
        """One row of responses as its objective, for a caption."""
        row = np.ravel(y)
        if np.isnan(row).any():
            return "a failed trial"
        if self.criteria.lexicographic:
            return f"achievement {text.vector(self.criteria.levels(row))}"
        return f"{self.criteria.objective.label} = {text.number(float(self.criteria.value(row)))}"

    def broken(self, y: ArrayLike) -> str:
        """The limits that one row of responses breaks, for a caption; empty if none."""
        row = np.ravel(y)
        criteria = self.criteria
        checks = zip(criteria.constraints, criteria.column, criteria.violations(row), strict=True)
        return " and ".join(
            limit.broken_by(float(row[column]))
            for limit, column, violation in checks
            if violation > 0
        )

    def say(self, sentence: str, *marks: Mark) -> None:
        """Add to the caption and marks of the step whose responses were just received."""
        if sentence:
            self._sentences.append(sentence)
        self._marks += marks

    def recommend(self, answer: Prediction | Observed | None) -> None:
        """Name the answer until further notice: a prediction, or one observed point.

        With None, the answer is the best point observed.
        """
        self.recommended = int(answer.ids[0]) if isinstance(answer, Observed) else answer

    def record(self, x: Array, replicates: Sequence[Array]) -> Observed:
        """For the study: add coded points, each with an array of its successful replications."""
        first = len(self._replicates)
        y = np.empty((len(x), len(self.responses)))
        for i, rows in enumerate(replicates):
            if len(rows) > 1:
                # Averaging the differences leaves a noise-free response exactly as it was.
                y[i] = rows[0] + (rows - rows[0]).mean(axis=0)
            else:
                y[i] = rows[0] if len(rows) else np.nan
        ids = np.arange(first, first + len(x))
        self._replicates += replicates
        for store, added in ((self._x, x), (self._y, y), (self._ids, ids)):
            store.extend(added)
        seen = zip(self._low.tolist(), y.T.tolist(), self._high.tolist(), strict=True)
        if not all(low <= value <= high for low, values, high in seen for value in values):
            self._low = np.fmin(self._low, np.fmin.reduce(y))
            self._high = np.fmax(self._high, np.fmax.reduce(y))
            self.criteria = self.criteria.scaled(spread(self._low, self._high))
        return Observed(x, y, ids)

    def collect(self) -> tuple[list[str], list[Mark]]:
        """For the study: what has been said since the last call."""
        said = self._sentences, self._marks
        self._sentences, self._marks = [], []
        return said
