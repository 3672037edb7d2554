"""After the last step: keep the answer inside the limits, test it by a quadratic, and check it."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.sums import t_multiplier
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.text import count, number
from .. import marks
from ..base import Block
from ..observed import Observed
from ..published import ours
from ..search import Prediction
from ..second_order.fitted import Fitted
from ..wording import breaks, typeset
from .direction_block import Design
from .limits import Limits
from .noise import pooled
from .planes import Estimate, Planes, at_point, loss_slopes

CHECKS = 3
OVERSHOOT = 0.05
"""How much further than the planes ask a final correction goes, since limits curve."""
BLIND_OVERSHOOT = 1.0
"""The same for a noise-free limit, which has no margin, when no trial will check the result."""
LEVEL = 0.95
SLIGHT = 1e-3
"""A gain that is too small to count, as a share of the objective's change across the design."""


def check_answer(
    planes: Planes, answer: Estimate, margin: float
) -> Generator[Block, Observed, None]:
    """Spend what is left of the budget on trials at the answer, and correct it by them."""
    if planes.noise.absent:
        yield from _check_exact(planes, answer)
    elif planes.search.remaining:
        yield from _check_noisy(planes, answer, margin)


def _last_design(planes: Planes) -> marks.Mark:
    """It gives a scale to the picture of a check, which is otherwise of one point."""
    return marks.Polygon("last design", planes.trials.x, "guide")


def _check_noisy(
    planes: Planes, answer: Estimate, margin: float
) -> Generator[Block, Observed, None]:
    """Run the answer afresh, and weigh those trials against what the fits predicted."""
    search, noise = planes.search, planes.noise
    runs = min(search.remaining, search.n + 12)
    trials = yield Block(
        np.tile(answer.x, (runs, 1)),
        ours(f"Check: {count(runs, 'trial')} at the answer, {search.where(answer.x)}."),
        [_last_design(planes), marks.Points("answer to check", answer.x, "predicted")],
    )
    noise.update()
    trials = at_point(trials, answer.x)
    if not len(trials):
        search.recommend(None)
        return
    mean, variance = trials.y.mean(axis=0), noise.sigma**2 / len(trials)
    answer = Estimate(answer.x, *pooled(mean, variance, answer.y, answer.errors**2))
    exact = noise.sigma[planes.limits.column] == 0
    answer = inside(planes, answer, margin, np.where(exact, BLIND_OVERSHOOT, OVERSHOOT))
    search.say(f"With the fits, they predict {search.score(answer.y)} at {search.where(answer.x)}.")
    recommend(planes, answer)


def _check_exact(planes: Planes, answer: Estimate) -> Generator[Block, Observed, None]:
    """Without noise the answer must be a trial: run it, and correct it while it breaks a limit."""
    search = planes.search
    for _ in range(min(search.remaining, CHECKS)):
        trial = at_point(search.history, answer.x)[:1]
        if not len(trial):
            trial = yield Block(
                answer.x,
                ours(f"Check: a trial at the predicted answer, {search.where(answer.x)}."),
                [_last_design(planes), marks.Points("answer to check", answer.x, "candidate")],
            )
            broken = breaks(search, trial.y)
            search.say(f"It gives {search.score(trial.y)}{f', but {broken}' if broken else ''}.")
        if not trial.ok.all():
            break
        if planes.limits.equality.any() and search.criteria.feasible(trial.y[0]):
            # The best trial would be one that uses up the equality's tolerance.
            search.recommend(trial)
        answer = inside(planes, Estimate(trial.x[0], trial.y[0], answer.errors), 0.0)


def inside(
    planes: Planes, at: Estimate, margin: float, overshoot: Array | float = OVERSHOOT
) -> Estimate:
    """The nearest runnable point that the planes put ``margin`` standard errors inside the limits.

    Goals count too, as many priorities as can be met close by.
    """
    search, limits = planes.search, planes.limits
    x = search.snap(at.x)
    at = Estimate(x, at.y + planes.slopes @ (x - at.x), at.errors)
    whole = search.factors.discrete
    there = replace(planes, base=at, fixed=whole if not whole.all() else ~whole)
    padding = np.zeros(there.is_bound.sum())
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


def recommend(planes: Planes, answer: Estimate) -> None:
    """Name the study's answer so far."""
    search = planes.search
    if planes.options.check_answer:
        # Under noise the best trial is partly luck, so a feasible estimate is the better answer.
        trusted = not planes.noise.absent and search.criteria.feasible(answer.y)
        search.recommend(Prediction(*answer) if trusted else None)
    elif (planes.noise.absent or answer is planes.base) and (
        seen := at_point(search.history, answer.x)
    ):
        search.recommend(seen)  # exact trials beat any fit, and centre points beat a plane
    else:
        search.recommend(Prediction(*answer))


def second_order_test(
    planes: Planes, answer: Estimate, design: Design, margin: float
) -> Generator[Block, Observed, Estimate]:
    """Complete a second-order design, and test the answer by it (Biles and Swain's step 4).

    The last direction block is added to if it surrounds the answer; if not, a whole design is run.
    """
    search, last = planes.search, planes.trials
    images = design, design._replace(points=-design.points)
    points = min((d.placed(search) for d in images), key=lambda x: len(_missing(x, last.x)))
    added = _missing(points, last.x)
    surrounded = ((last.x.min(axis=0) <= answer.x) & (answer.x <= last.x.max(axis=0))).all()
    if surrounded and len(added) < len(points) - search.n:
        what = f"{count(len(added), 'more trial')} make the last design a {design.name}"
    else:
        points = added = design._replace(base=answer.x).placed(search)
        what = f"a {design.name} of {len(points)} runs about the answer, {search.where(answer.x)}"
        last = last[:0]
    outline = marks.Polygon("second-order design", points)
    trials = last + (yield Block(added, f"Second-order test: {what}.", [outline]))
    planes.noise.update()
    answer = _tested(planes, trials, answer, margin)
    recommend(planes, answer)
    return answer


def _missing(wanted: Array, done: Array) -> Array:
    """The rows of ``wanted`` that are left when each row of ``done`` has crossed off its match."""
    for point in done:
        match = np.flatnonzero(np.abs(wanted - point).max(axis=1) < 1e-9)
        wanted = np.delete(wanted, match[:1], axis=0)
    return wanted


def _tested(planes: Planes, trials: Observed, answer: Estimate, margin: float) -> Estimate:
    """The answer, or the optimum of the quadratic fits if they show the answer to be wanting."""
    search = planes.search
    fitted = Fitted(search, trials) if trials.ok.any() else None
    if fitted is None or fitted.polynomial.deficient or fitted.polynomial.saturated:
        search.say(
            "Too few distinct trials succeeded to judge a quadratic: the answer is untested."
        )
        return answer
    search.say(fitted.adequacy().sentence, fitted.mark(contours=True))
    if fitted.lacks_fit() and not planes.noise.absent:
        search.say("A quadratic does not describe these trials, so the answer is untested.")
        return answer

    fit, box = fitted.polynomial, Box.spanning(fitted.points.x)
    best = fitted.optimum(box.low, box.high, margin=margin)
    search.say("", marks.Points("predicted optimum", best.x, "predicted"))
    if not np.isfinite(search.criteria.levels([fit.predict(answer.x), best.y])).all():
        search.say("By the fits the objective is undefined here, so the answer is untested.")
        return answer
    if not search.criteria.feasible(best.y):
        search.say("The fits show no feasible point within the design.")
        return answer
    free = np.minimum(best.x - box.low, box.high - best.x) > 1e-6
    gain, error = _gain(fitted, answer.x, best.x, free, margin)
    amount = f"{number(gain, 3)} (standard error {number(error, 2)})"
    if broken := typeset(search.broken(fit.predict(answer.x))):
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
    if (~free & (np.abs(best.x) < 1 - 1e-6)).any():
        search.say("That is on the design's edge: more searching may gain more.")
    return Estimate(best.x, best.y, fit.standard_error(best.x))


def _gain(
    fitted: Fitted, old: Array, new: Array, free: NDArray[np.bool_], margin: float
) -> tuple[float, float]:
    """The fall in the loss and its standard error, at the first priority that changes.

    Where limits hold the optimum, doubt about them is doubt about the gain, at the rate of their
    Lagrange multipliers in the ``free`` factors, which no side of the design holds.
    """
    fit, criteria = fitted.polynomial, fitted.search.criteria
    y, errors, slopes = fit.predict(new), fit.standard_error(new), fit.gradient(new)
    gains = criteria.levels(fit.predict(old)) - criteria.levels(y)
    levels = criteria.levels(fit.values)
    changed = np.abs(gains) > SLIGHT * np.ptp(np.where(np.isfinite(levels), levels, 0), axis=0)
    level = int(np.argmax(changed))
    if not changed[level] or gains[level] < 0:
        return 0.0, 0.0

    weights = loss_slopes(criteria, y, 1e-4 * criteria.scale, level)
    weights[~np.isfinite(weights)] = 0.0
    limits = Limits(criteria)
    near = limits.excess(y) > -(margin + 1) * errors[limits.column]
    held = limits.column[near & (limits.priority < [*limits.goal_priorities, 1][level])]
    # Slopes are taken per standard error, so the multipliers come out as errors in the loss.
    normals = slopes[held] / np.where(errors[held] > 0, errors[held], np.inf)[:, None]
    doubts = np.linalg.lstsq(normals[:, free].T, (weights @ slopes)[free], rcond=1e-6)[0]
    contrast = fit.errors_of(np.diff(fit.rows(np.array([old, new])), axis=0))[0]
    return float(gains[level]), float(np.linalg.norm([*weights * contrast, *doubts]))
