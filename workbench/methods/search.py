"""What a running method may ask of its study, and how it reports back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.fitted_problem import Prediction
from ..formulation import text
from ..formulation.criteria import spread
from ..formulation.factors import Array
from ..formulation.pareto import Pareto
from ..formulation.problem import Problem
from .marks import Mark
from .observed import GrowingRows, Observed

# Coded points cannot tell a shorter length from zero, and its square might underflow.
_LEAST_LENGTH = 1e-15


class Search:
    """A method's view of a study. Points are coded: every factor runs from -1 to +1.

    A study makes one, and hands it to `Method.run`.

    Attributes
    ----------
    n : int
        The number of factors that the method varies. Each known equality takes one away.
    factors : Region
        Their names, coding and known limits.
    responses : tuple of str
        The names of the columns of ``y``.
    criteria : Criteria
        The ``order``, ``key``, ``feasible`` and ``loss`` of responses under any formulation;
        smaller is better. It is scaled by the responses seen so far, so read it afresh.
    start : ndarray
        The problem's start, or the best of the trials that seeded the study.
    rng : numpy.random.Generator
        The method's own random numbers, apart from the simulator's.
    remaining : int
        How many more points the budget pays for. A larger block is cut short and ends the study.
    replications : int
        The simulator calls for each point.
    streams : str
        The name of the random-number scheme.
    resolution : ndarray
        For each factor, the coded size of one step; zero if it is continuous.
    points_in_play : int
        Set by a method that keeps a set of points, for the economic stopping rule.

    Examples
    --------
    >>> problem = wb.Problem(None, {"speed": (10, 60), "batch": (20, 120)}, minimize="cost")
    >>> search = wb.methods.Search(problem, np.random.default_rng(1))
    >>> search.where([-1, 0.5])
    '(10, 95)'
    >>> search.length({"speed": 5, "batch": 5}).tolist()
    [0.2, 0.1]
    """

    def __init__(
        self, problem: Problem, rng: np.random.Generator, streams: str = "independent"
    ) -> None:
        self.factors, self.criteria = problem.region, problem.criteria
        self._all, self.responses = problem.factors, problem.responses.names
        self.n = len(self.factors)
        self.start = self.factors.to_coded(self.factors.vector(problem.start))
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
        """The replications behind some points' means.

        Parameters
        ----------
        points : Observed
            Rows of the history.

        Returns
        -------
        Observed
            A row for each successful replication. An antithetic pair is one.
        """
        rows = [self._replicates[i] for i in points.ids]
        counts = [len(y) for y in rows]
        y = np.concatenate(rows) if rows else points.y
        return Observed(np.repeat(points.x, counts, axis=0), y, np.repeat(points.ids, counts))

    def snap(self, points: ArrayLike) -> Array:
        """Where some points would really be run.

        Parameters
        ----------
        points : array_like
            In coded units.

        Returns
        -------
        ndarray
            The coded points within the bounds and known limits, and on any steps.
        """
        return self.factors.snap(points)

    def length(self, size: float | Mapping[str, float]) -> Array:
        """A length option in coded units.

        Parameters
        ----------
        size : float or dict
            A share of each factor's range, or ``{factor: size}`` in natural units.

        Returns
        -------
        ndarray
            A length for each factor. In a whole-number factor it spans at least one unit.
        """
        if not isinstance(size, Mapping):
            return np.maximum(max(2.0 * size, _LEAST_LENGTH), self.resolution)
        for name in size:
            self._all.column(name)
        if missing := [name for name in self.factors if name not in size]:
            raise ValueError(f"Give a size for every factor: {missing[0]!r} has none.")
        with np.errstate(over="ignore"):
            coded = self.factors.coded_length(self.factors.vector(size))
        return np.maximum(np.clip(coded, _LEAST_LENGTH, 1 / _LEAST_LENGTH), self.resolution)

    def coded(self, points: Sequence[Mapping[str, float]]) -> Array:
        """A points option in coded units, checked against the bounds.

        Parameters
        ----------
        points : sequence of dict
            Each is ``{factor: value}`` in natural units.

        Returns
        -------
        ndarray of shape (points, factors)
        """
        natural = [self.factors.point(point, "a placed point") for point in points]
        return self.factors.to_coded(np.reshape(natural, (-1, self.n)))

    def where(self, point: ArrayLike) -> str:
        """A point's natural settings, for a caption.

        Parameters
        ----------
        point : array_like
            One point in coded units.

        Returns
        -------
        str
            Such as ``"(10, 95)"``.
        """
        natural = self.factors.filled(self.factors.to_natural(np.ravel(point)))
        levels = self._all.named(natural) if self._all.choices else {}
        pairs = zip(self._all, natural.tolist(), strict=True)
        values = [levels[name] if name in self._all.choices else x for name, x in pairs]
        return text.vector(values) if len(values) > 1 else text.setting(values[0])

    def score(self, y: ArrayLike) -> str:
        """A point's objective, for a caption.

        Parameters
        ----------
        y : array_like
            One row of responses.

        Returns
        -------
        str
            Such as ``"cost = 81.5"``, or ``"a failed trial"``.
        """
        row = np.ravel(y)
        if np.isnan(row).any():
            return "a failed trial"
        if self.criteria.lexicographic:
            return f"achievement {text.vector(self.criteria.levels(row))}"
        if isinstance(aims := self.criteria.objective, Pareto):
            return text.settings({k: row[self.responses.index(k)] for k in aims.responses})
        return f"{self.criteria.objective.label} = {text.number(float(self.criteria.value(row)))}"

    def broken(self, y: ArrayLike) -> str:
        """The limits that a point breaks, for a caption.

        Parameters
        ----------
        y : array_like
            One row of responses.

        Returns
        -------
        str
            Such as ``"wait = 2.4 breaks wait <= 2"``; empty if it breaks none.
        """
        row = np.ravel(y)
        criteria = self.criteria
        checks = zip(criteria.constraints, criteria.column, criteria.violations(row), strict=True)
        return " and ".join(
            limit.broken_by(float(row[column]))
            for limit, column, violation in checks
            if violation > 0
        )

    def say(self, sentence: str, *marks: Mark) -> None:
        """Add to the step whose responses were just received.

        Parameters
        ----------
        sentence : str
            Joins its caption. It may be empty.
        *marks : Mark
            Join its picture.
        """
        if sentence:
            self._sentences.append(sentence)
        self._marks += marks

    def recommend(self, answer: Prediction | Observed | None) -> None:
        """Name the study's answer, until further notice.

        Parameters
        ----------
        answer : Prediction, Observed or None
            A prediction, or one observed point. With None, it is the best point observed.
        """
        self.recommended = int(answer.ids[0]) if isinstance(answer, Observed) else answer

    def record(self, x: Array, replicates: Sequence[Array]) -> Observed:
        """For the study, not for methods: add points to the history.

        Parameters
        ----------
        x : ndarray of shape (points, factors)
            In coded units.
        replicates : sequence of ndarray
            For each point, a row of responses for each successful replication.

        Returns
        -------
        Observed
            The points, with their means.
        """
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
        if self.factors.any_log and len(x):
            self.resolution = self.factors.resolution_at(self.factors.to_natural(x.mean(axis=0)))
        for store, added in ((self._x, x), (self._y, y), (self._ids, ids)):
            store.extend(added)
        seen = zip(self._low.tolist(), y.T.tolist(), self._high.tolist(), strict=True)
        if not all(low <= value <= high for low, values, high in seen for value in values):
            self._low = np.fmin(self._low, np.fmin.reduce(y))
            self._high = np.fmax(self._high, np.fmax.reduce(y))
            self.criteria = self.criteria.scaled(spread(self._low, self._high))
        return Observed(x, y, ids)

    def collect(self) -> tuple[list[str], list[Mark]]:
        """For the study, not for methods: take what has been said since the last call.

        Returns
        -------
        sentences : list of str
        marks : list of Mark
        """
        said = self._sentences, self._marks
        self._sentences, self._marks = [], []
        return said
