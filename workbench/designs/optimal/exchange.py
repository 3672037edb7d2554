"""D- and I-optimal additions to given points, by coordinate exchange (Meyer and Nachtsheim)."""

from collections.abc import Container, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.terms import Term, model_matrix

# Keeps X'X invertible while there are too few points, so that gaining rank comes first.
RIDGE = 1e-6
_LONGEST_ROW = 1e3
_MAX_PASSES = 8


def cube_moments(terms: Sequence[Term], n: int, contrasts: Container[int] = ()) -> Array:
    """The mean of f(x) f(x)' over the cube [-1, 1]^n, where f(x) holds the model's terms.

    Columns named in ``contrasts`` code qualitative levels, and have a mean square of one.
    """
    powers = np.array([np.bincount(np.array(term, dtype=int), minlength=n) for term in terms])
    moments = np.ones((len(terms), len(terms)))
    for column, power in enumerate(powers.T):
        total = np.add.outer(power, power)
        moments *= (total % 2 == 0) / (1 if column in contrasts else total + 1)
    return moments


def optimal_additions(
    existing: ArrayLike,
    count: int,
    terms: Sequence[Term],
    low: ArrayLike,
    high: ArrayLike,
    *,
    rng: np.random.Generator | None = None,
    criterion: str = "D",
    levels: int | Sequence[int] = 5,
    starts: int = 2,
) -> Array:
    """The ``count`` points in a box that best complete the existing ones.

    Parameters
    ----------
    existing
        The points already run, in the units of the box. They may lie outside it, or be none.
    terms
        The model, in units that take the box to [-1, 1].
    low, high
        The corners of the box, one value for each factor.
    rng
        Draws the starting points. Without it the answer is the same every time.
    criterion
        "D" maximizes det X'X; "I" minimizes the mean prediction variance over the box.
    levels
        How many equally spaced values each factor may take.
    starts
        The search is local, so it keeps the best of this many.
    """
    box = Box(np.asarray(low, dtype=float), np.asarray(high, dtype=float))
    n = len(box.low)
    offsets = np.asarray(existing, dtype=float).reshape(-1, n) - box.centre
    given = offsets / np.where(box.half > 0, box.half, 1.0)
    candidates = [np.linspace(-1, 1, size) for size in np.broadcast_to(levels, n)]
    search = _Exchange(
        given, terms, candidates, cube_moments(terms, n) if criterion == "I" else None
    )
    rng = rng or np.random.default_rng(0)
    found = [
        search.improve(np.column_stack([rng.choice(values, count) for values in candidates]))
        for _ in range(starts)
    ]
    return box.from_local(min(found, key=search.loss))


class _Exchange:
    def __init__(
        self, given: Array, terms: Sequence[Term], candidates: list[Array], moments: Array | None
    ) -> None:
        self._terms, self._candidates, self._moments = terms, candidates, moments
        rows = model_matrix(given, terms)
        # A point far outside the box would swamp the others in floating point.
        rows /= np.maximum(1, np.linalg.norm(rows, axis=1, keepdims=True) / _LONGEST_ROW)
        self._known = rows.T @ rows + RIDGE * np.eye(len(terms))
        # Each term as indices into a point with a 1 appended: one gather expands a few points.
        degree = max(1, *map(len, terms))
        self._indices = np.array([term + (-1,) * (degree - len(term)) for term in terms]).T

    def loss(self, points: Array) -> float:
        rows = model_matrix(points, self._terms)
        information = self._known + rows.T @ rows
        if self._moments is None:
            return -float(np.linalg.slogdet(information)[1])
        return float(np.log(np.trace(np.linalg.solve(information, self._moments))))

    def improve(self, points: Array) -> Array:
        loss = self.loss(points)
        for _ in range(_MAX_PASSES):
            rows = model_matrix(points, self._terms)
            inverse = np.asarray(np.linalg.inv(self._known + rows.T @ rows), dtype=float)
            for i, old in enumerate(rows):
                points[i], new = self._best_place(points[i], old, inverse)
                if not np.array_equal(new, old):
                    # Woodbury's identity, for adding the new row and dropping the old.
                    swapped = np.array([new, old])
                    solved = swapped @ inverse
                    core = np.diag([1.0, -1.0]) + solved @ swapped.T
                    inverse -= solved.T @ np.linalg.solve(core, solved)
            before, loss = loss, self.loss(points)
            if before - loss < 1e-3 * (len(self._terms) if self._moments is None else 1):
                break
        return points

    def _best_place(self, point: Array, old: Array, inverse: Array) -> tuple[Array, Array]:
        """Move the point whose model row is ``old``, a coordinate at a time."""
        point = np.append(point, 1.0)
        for factor, values in enumerate(self._candidates):
            options = np.repeat(point[None], len(values) + 1, axis=0)
            options[1:, factor] = values
            rows = options[:, self._indices].prod(axis=1)
            gain = swap_gains(rows, old, inverse, self._moments)
            # The first of the near-ties, so that rounding error does not choose.
            best = int(np.argmax(gain >= gain.max() - 1e-7 * (1 + abs(gain.max()))))
            point = options[best]
        return point[:-1], rows[best]


def swap_gains(rows: Array, old: Array, inverse: Array, moments: Array | None) -> Array:
    """What each row would gain in place of the old: Fedorov's delta, or the fall in trace."""
    solved, solved_old = rows @ inverse, inverse @ old
    added, kept, cross = 1 + (solved * rows).sum(axis=1), 1 - solved_old @ old, solved @ old
    ratio = added * kept + cross**2
    if moments is None:
        return ratio
    weighted = solved @ moments
    fall = (
        kept * (weighted * solved).sum(axis=1)
        + 2 * cross * (weighted @ solved_old)
        - added * (solved_old @ moments @ solved_old)
    )
    # A swap that nearly loses rank is never a gain, whatever rounding makes of it.
    return np.where(ratio > 1e-3, fall / np.maximum(ratio, 1e-3), -np.inf)
