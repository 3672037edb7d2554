"""From base points to an answer: average out the noise, keep inside the limits, and check it."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...formulation.factors import Array
from ...formulation.text import count
from .. import marks
from ..base import Block
from ..observed import Observed
from ..search import Prediction, Search
from .direction_block import at_point
from .local import Estimate, Planes
from .noise import Noise

CHECKS = 3
OVERSHOOT = 0.05
"""How much further than the planes ask a final correction goes, since limits curve."""
BLIND_OVERSHOOT = 1.0
"""The same for a noise-free limit, which has no margin, when no trial will check the result."""


def settled(bases: list[Estimate], radius: Array) -> list[Estimate]:
    """The latest base points, as far back as they stay within one design of the last."""
    x = np.array([base.x for base in bases])
    outside = np.flatnonzero((np.abs(x - x[-1]) > radius * (1 + 1e-6)).any(axis=1))
    return bases[outside[-1] + 1 :] if len(outside) else bases


def averaged(bases: list[Estimate]) -> Estimate:
    """The mean of the later half of some base points, which scatter about the optimum."""
    x, y, errors = map(np.array, zip(*bases[len(bases) // 2 :], strict=True))
    return Estimate(x.mean(axis=0), y.mean(axis=0), np.linalg.norm(errors, axis=0) / len(x))


def inside(
    planes: Planes, at: Estimate, margin: float, overshoot: Array | float = OVERSHOOT
) -> Estimate:
    """The nearest runnable point that the planes put ``margin`` standard errors inside the limits.

    Goals count too, as many priorities as can be met close by.
    """
    search, limits = planes.search, planes.limits
    x = search.snap(at.x)
    at = Estimate(x, at.y + planes.slopes @ (x - at.x), at.errors)
    whole = search.factors.integer
    there = replace(planes, base=at, fixed=whole if not whole.all() else ~whole)
    padding = np.zeros(2 * search.n)
    wanted = margin * at.errors[limits.column] + overshoot * np.maximum(limits.excess(at.y), 0.0)
    near = max(4 * float(np.linalg.norm(planes.radius)), 0.05)
    for priority in [*limits.goal_priorities[::-1], 0]:
        rows = np.concatenate([limits.priority <= priority, padding == 0])
        for share in (1.0, 0.0):
            move = there.nearest(np.zeros(search.n), rows, np.append(share * wanted, padding))
            if move is not None and np.linalg.norm(move.point) <= near:
                # A whole number is rounded away from the limit, never back across it.
                notches = np.ceil(np.abs(move.point) / np.where(whole, search.resolution, 1) - 1e-6)
                rounded = np.sign(move.point) * notches * search.resolution
                x = search.snap(at.x + np.where(whole, rounded, move.point))
                return Estimate(x, there.predict(x), at.errors)
    return at


def recommend(search: Search, answer: Estimate, noise: Noise) -> None:
    """Under noise the best trial is partly luck, so a feasible estimate is the better answer."""
    trusted = not noise.absent and search.criteria.feasible(answer.y)
    search.recommend(Prediction(*answer) if trusted else None)


def check_noisy(
    planes: Planes, answer: Estimate, noise: Noise, runs: int, margin: float
) -> Generator[Block, Observed, Estimate]:
    """Run the answer afresh, and weigh those trials against what the fits predicted."""
    search = planes.search
    trials = yield Block(
        np.tile(answer.x, (runs, 1)),
        f"Check: {count(runs, 'trial')} at the answer, {search.where(answer.x)}.",
        [marks.Points("predicted best", answer.x, "predicted")],
    )
    noise.update()
    trials = at_point(trials, answer.x)
    if not len(trials):
        search.recommend(None)
        return answer
    mean, variance = trials.y.mean(axis=0), noise.sigma**2 / len(trials)
    doubt = np.maximum(answer.errors**2, (answer.y - mean) ** 2 - variance)
    share = np.divide(variance, variance + doubt, out=np.zeros_like(mean), where=variance > 0)
    pooled = Estimate(answer.x, mean + share * (answer.y - mean), np.sqrt(variance * (1 - share)))
    exact = noise.sigma[planes.limits.column] == 0
    answer = inside(planes, pooled, margin, np.where(exact, BLIND_OVERSHOOT, OVERSHOOT))
    search.say(f"With the fits, that gives {search.score(answer.y)} at {search.where(answer.x)}.")
    recommend(search, answer, noise)
    return answer


def check_exact(
    planes: Planes, answer: Estimate, runs: int
) -> Generator[Block, Observed, Estimate]:
    """Without noise the answer must be a trial: run it, and correct it while it breaks a limit."""
    search = planes.search
    for _ in range(min(runs, CHECKS)):
        trial = at_point(search.history, answer.x)[:1]
        if not len(trial):
            trial = yield Block(
                answer.x,
                f"Check: a trial at the predicted answer, {search.where(answer.x)}.",
                [marks.Points("point being checked", answer.x, "candidate")],
            )
            broken = search.broken(trial.y)
            search.say(f"It gives {search.score(trial.y)}{f', but {broken}' if broken else ''}.")
        if not trial.ok.all():
            break
        if planes.limits.equality.any() and search.criteria.feasible(trial.y[0]):
            # The best trial would be one that uses up the equality's tolerance.
            search.recommend(trial)
        answer = inside(planes, Estimate(trial.x[0], trial.y[0], answer.errors), 0.0)
    return answer
