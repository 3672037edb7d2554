"""The last step of Biles and Swain: complete a second-order design, and test the answer by it."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...analysis.sums import t_multiplier
from ...designs import coded
from ...formulation.factors import Array
from ...formulation.text import count, number
from .. import marks
from ..base import Block
from ..observed import Observed
from ..search import Search
from ..second_order.fitted import Fitted
from .direction_block import place
from .limits import Limits
from .local import Estimate, Planes
from .noise import Noise

LEVEL = 0.95
SLIGHT = 1e-3
"""A gain that is too small to count, as a share of the objective's change across the design."""


@dataclass(frozen=True, eq=False)
class Completion:
    """A second-order design with the same extent as the direction blocks, so that it contains one.

    Two-level designs become a face-centred composite, and a simplex gains its edges' midpoints.
    """

    name: str
    points: Array

    @classmethod
    def of(cls, design: str, search: Search) -> Completion:
        n = search.n
        # Rounding to whole numbers would fold a small simplex's midpoints onto its vertices.
        if design == "simplex" and n > 1 and not search.factors.integer.any():
            name, points = "biradial simplex", coded.second_order_simplex(n, 1.0)
        else:
            name, points = "central composite", coded.central_composite(n, 1.0)
        return cls(name, coded.with_centre(points, n // 2 + 2))

    def run(self, planes: Planes, at: Array, radius: Array) -> Generator[Block, Observed, Observed]:
        """Add to the last direction block if it surrounds the point ``at``, or else start anew."""
        search, last = planes.search, planes.trials
        if ((last.x.min(axis=0) <= at) & (at <= last.x.max(axis=0))).all():
            options = [place(search, s * self.points, planes.base.x, radius) for s in (1, -1)]
            points = min(options, key=lambda points: len(_missing(points, last.x)))
            added = _missing(points, last.x)
            if len(added) < len(points) - search.n:
                caption = f"{count(len(added), 'more trial')} make the last design a {self.name}."
                return last + (yield _block(added, points, caption))
        points = place(search, self.points, at, radius)
        caption = f"a {self.name} of {len(points)} runs about the answer, {search.where(at)}."
        return (yield _block(points, points, caption))


def _block(trials: Array, design: Array, caption: str) -> Block:
    outline = marks.Polygon("second-order design", design)
    return Block(trials, f"Second-order test: {caption}", [outline])


def _missing(wanted: Array, done: Array) -> Array:
    """The rows of ``wanted`` that are left when each row of ``done`` has crossed off its match."""
    for point in done:
        match = np.flatnonzero(np.abs(wanted - point).max(axis=1) < 1e-9)
        wanted = np.delete(wanted, match[:1], axis=0)
    return wanted


def tested(
    search: Search, trials: Observed, answer: Estimate, noise: Noise, margin: float
) -> Estimate:
    """The answer, or the optimum of the quadratic fits if they show the answer to be wanting."""
    fitted = Fitted(search, trials) if trials.ok.any() else None
    if fitted is None or fitted.polynomial.deficient or fitted.polynomial.saturated:
        search.say(
            "Too few distinct trials succeeded to judge a quadratic: the answer is untested."
        )
        return answer
    search.say(fitted.adequacy().sentence, fitted.mark(contours=True))
    if fitted.lacks_fit() and not noise.absent:
        search.say("A quadratic does not describe these trials, so the answer is untested.")
        return answer

    fit, x = fitted.polynomial, fitted.points.x
    low, high = x.min(axis=0), x.max(axis=0)
    best = fitted.optimum(low, high, margin=margin)
    search.say("", marks.Points("optimum of the fits", best.x, "predicted"))
    if not np.isfinite(search.criteria.levels([fit.predict(answer.x), best.y])).all():
        search.say("By the fits the objective is undefined here, so the answer is untested.")
        return answer
    if not search.criteria.feasible(best.y):
        search.say("The fits show no feasible point within the design.")
        return answer
    gain, error = _gain(fitted, answer.x, best.x, np.array([low, high]), margin)
    amount = f"{number(gain, 3)} (standard error {number(error, 2)})"
    if broken := search.broken(fit.predict(answer.x)):
        verdict = f"By the fits, {broken} at the answer"
    elif gain > t_multiplier(fit.residual.df, LEVEL) * error:
        verdict = f"The fits promise a further gain of {amount}"
    else:
        left = f"the most left to gain is {amount}" if gain else "they show nothing better"
        search.say(f"The answer passes: within the design, {left}.")
        return answer
    search.say(
        f"{verdict}, so it moves to {search.where(best.x)}, predicting {search.score(best.y)}."
    )
    if ((np.minimum(best.x - low, high - best.x) < 1e-6) & (np.abs(best.x) < 1 - 1e-6)).any():
        search.say("That is on the design's edge: more searching may gain more.")
    return Estimate(best.x, best.y, fit.standard_error(best.x))


def _gain(fitted: Fitted, old: Array, new: Array, box: Array, margin: float) -> tuple[float, float]:
    """The fall in the loss and its standard error, at the first priority that changes.

    Where limits hold the optimum, doubt about them is doubt about the gain, at the rate of their
    Lagrange multipliers.
    """
    fit, criteria = fitted.polynomial, fitted.search.criteria
    y, errors, slopes = fit.predict(new), fit.standard_error(new), fit.gradient(new)
    gains = criteria.levels(fit.predict(old)) - criteria.levels(y)
    levels = criteria.levels(fit.values)
    changed = np.abs(gains) > SLIGHT * np.ptp(np.where(np.isfinite(levels), levels, 0), axis=0)
    level = int(np.argmax(changed))
    if not changed[level] or gains[level] < 0:
        return 0.0, 0.0

    moves = np.diag(1e-4 * criteria.scale)
    with np.errstate(invalid="ignore"):
        rise = (criteria.levels(y + moves) - criteria.levels(y - moves))[:, level]
    weights = np.where(np.isfinite(rise), rise, 0.0) / (2 * moves.diagonal())
    limits = Limits(criteria)
    near = limits.excess(y) > -(margin + 1) * errors[limits.column]
    held = limits.column[near & (limits.priority < [*limits.goal_priorities, 1][level])]
    free = (np.abs(box - new) > 1e-6).all(axis=0)
    # Slopes are taken per standard error, so the multipliers come out as errors in the loss.
    normals = slopes[held] / np.where(errors[held] > 0, errors[held], np.inf)[:, None]
    doubts = np.linalg.lstsq(normals[:, free].T, (weights @ slopes)[free], rcond=1e-6)[0]
    contrast = fit.errors_of(np.diff(fit.rows(np.array([old, new])), axis=0))[0]
    return float(gains[level]), float(np.linalg.norm([*weights * contrast, *doubts]))
