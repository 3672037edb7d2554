"""What the papers leave to the experimenter's judgement. Nothing in this file is theirs.

That is how large each block is, how the budget is shared, what to do where trials fail or show no
slope, and when to stop.
"""

from __future__ import annotations

import numpy as np

from ...designs import coded
from ...formulation.factors import Array
from ..search import Search
from ..stop import Stop, StopReason
from .answer import inside, recommend
from .direction_block import DESIGNS, Design
from .limits import Limits
from .noise import Noise
from .options import FirstOrderOptions
from .planes import Estimate, Planes, Rows, at_point
from .projection import project_gradient, unit
from .search_direction import SearchDirection
from .step_block import Step

SIGNAL = 4.0
"""How many standard deviations of noise the objective should change by across a design."""
WIDEST = 0.4
"""The coded half-width beyond which noise does not widen a design."""


class Control:
    """The decisions of one run, and what it remembers from round to round."""

    def __init__(self, options: FirstOrderOptions, search: Search, noise: Noise) -> None:
        self.options, self.search, self.noise = options, search, noise
        self.limits, self.budget = Limits(search.criteria), search.remaining
        self.sizes = Sizes(search.length(options.radius))
        self.base, self.radius = search.snap(search.start), self.sizes.first
        self.bases: list[Estimate] = []  # the latest, while they stay within a design of the last
        self.planes: Planes | None = None
        self.stop_reason: Stop | StopReason | None = None
        self.rounds = 0
        self.given_steps = iter(options.step_lengths)
        self.test = self._affordable_test() if options.second_order_test else None

    @property
    def stuck(self) -> bool:
        """Whether the last step could not be made feasible."""
        return bool(self.bases) and not self.search.criteria.feasible(self.bases[-1].y)

    # The blocks, within the budget.

    def next_design(self) -> Design | None:
        """The next direction block, or None if the search is over."""
        if self.stop_reason:
            return None
        n, noise, spare = self.search.n, self.noise, self._spare()
        points, centres = DESIGNS[self.options.design](n), self.options.centre_points
        if centres is None:
            # Two equal trials may be chance, so an absence of noise is put to a second test.
            wanted = noise.df < (2 if noise.absent else 12) and spare >= 4 * (len(points) + 5)
            centres = 2 if (wanted or not noise.df) and self.search.replications == 1 else 1
        if spare < len(points) + centres + 2 and len(points) > n + 2:
            points = coded.simplex(n)
        if self.planes and spare < len(points) + centres + 1:
            self.stop_reason = Stop.BUDGET.because("What is left would not pay for another design.")
            return None

        # Mirroring every other design stops one aliased curvature from always tilting the planes.
        symmetric = len(points) == 2**n
        if self.rounds % 2 and not symmetric:
            points = -points
        given = self.options.design_sizes[self.rounds :]
        self.radius = self.sizes.first * given[0] if given else self.sizes.radius
        self.rounds += 1
        factorial = "factorial" if symmetric else "fractional factorial"
        name = factorial if (np.abs(points) == 1).all() else "simplex"
        return Design(name, points, self.base, self.radius, centres)

    def steps_to_try(self, planes: Planes, direction: SearchDirection) -> Array:
        """The steps λ of the step block. If there are none, the round is finished without one."""
        steps = np.zeros(0)
        if _goals_met(planes):
            self.search.say("Every goal is met.")
            self._move_to(planes, planes.base)
            self.stop_reason = Stop.CONVERGED.because("Every goal is met.")
        elif not direction.vector.any() and _is_flat(planes):
            self._move_to(planes, planes.base)
            if self.sizes.widen():
                self.search.say("It shows no slope, so the next design is wider.")
            else:
                self.stop_reason = Stop.FLAT
        elif not len(steps := self._step_lengths(planes, direction)):
            self.take(planes, direction, _step_without_trials(planes, direction))
        return steps

    def _step_lengths(self, planes: Planes, direction: SearchDirection) -> Array:
        """There are none if there is no direction, no room or no budget."""
        spare = self._spare()
        if not direction.vector.any() or spare < 1:
            return np.zeros(0)
        room = self.search.factors.room(planes.base.x, direction.vector)
        if given := next(self.given_steps, None):
            return np.minimum(np.sort(given), room)
        longest = min(_longest_step(planes, direction), room)
        if longest * np.linalg.norm(direction.vector) < 1e-9:
            return np.zeros(0)
        centres = len(at_point(planes.trials, planes.base.x))
        repeats = max((1 if self.noise.df else 2) - centres, 0)
        steps = np.linspace(0, longest, min(self.options.line_trials, spare) + 1)[1:]
        return np.concatenate([np.zeros(min(repeats, spare - len(steps))), steps])

    def test_design(self) -> Design | None:
        """The second-order design about the last direction block, if one is to be run."""
        if not (self.test and self.planes) or self.search.remaining < len(self.test.points):
            return None
        # A design that has shrunk with the steps is too small to show any curvature.
        radius = np.maximum(self.radius, self.sizes.first)
        return self.test._replace(base=self.planes.base.x, radius=radius)

    def _affordable_test(self) -> Design | None:
        """A second-order design that contains a direction block, if a round of search fits too."""
        search, n = self.search, self.search.n
        design, centres = self.options.design, self.options.centre_points
        # Rounding to whole numbers would fold a small simplex's midpoints onto its vertices.
        if design == "simplex" and n > 1 and not search.factors.any_integer:
            name, points = "biradial simplex", coded.second_order_simplex(n, 1.0)
        else:
            name, points = "central composite", coded.central_composite(n, 1.0)
        points = coded.with_centre(points, n // 2 + 2)
        needed = len(points) + len(DESIGNS[design](n)) + (2 if centres is None else centres) + 4
        if needed <= self.budget:
            return Design(name, points, self.base, self.radius)
        search.say(
            f"The second-order test is left out: it needs a budget of {needed} points or more."
        )
        return None

    def _spare(self) -> int:
        """The points left for searching, after those kept for checking the answer."""
        if self.noise.absent:
            kept = 1 + (len(self.limits) > 0 and self.budget > 30)
        else:
            # An exact limit gets no margin, so only a trial can show that the answer keeps to it.
            exact = self.noise.df and not self.noise.sigma[self.limits.column].all()
            kept = max(min(self.budget // 30, 8), int(exact))
        return self.search.remaining - kept - (len(self.test.points) if self.test else 0)

    # The base points.

    def leave_failures(self) -> None:
        """Leave a base point around which every trial fails."""
        search, history = self.search, self.search.history
        if history.ok.any():
            self.base = history.x[self.limits.best(history.y, search.criteria)]
            self.sizes.shrink(0.5)
        else:
            self.base = search.factors.sample(search.rng, 1)[0]
        search.say(f"Every trial failed, so the search moves to {search.where(self.base)}.")

    def take(self, planes: Planes, direction: SearchDirection, step: Step) -> None:
        """Move the base point, and size the next blocks by how far it went."""
        step = _or_better_trial(planes, step)
        self.sizes.follow(planes, direction.held, step)
        self._move_to(planes, step.to)

    def _move_to(self, planes: Planes, to: Estimate) -> None:
        self.planes, self.base = planes, to.x
        self.bases.append(to)
        distances = np.abs(np.array([base.x for base in self.bases]) - to.x)
        outside = np.flatnonzero((distances > self.sizes.radius * (1 + 1e-6)).any(axis=1))
        del self.bases[: outside.max(initial=-1) + 1]
        if self.noise.absent:
            self.search.recommend(None)
        else:
            recommend(*self.answer())

        if self.sizes.reach < max(2 * self.options.tolerance, self.search.resolution.min() / 2):
            why = "No direction gains more than a negligible step."
            self.stop_reason = Stop.CONVERGED.because(why)
        elif len(self.bases) >= self.options.patience and not self.noise.absent:
            why = f"The last {len(self.bases)} base points differ by little more than noise."
            self.stop_reason = Stop.STALLED.because(why)

    def answer(self) -> tuple[Planes, Estimate]:
        """The last planes, and the answer so far."""
        assert self.planes is not None
        at = self.bases[-1]
        if not self.noise.absent:  # the later base points scatter about the optimum
            x, y, errors = map(np.array, zip(*self.bases[len(self.bases) // 2 :], strict=True))
            at = Estimate(x.mean(axis=0), y.mean(axis=0), np.linalg.norm(errors, axis=0) / len(x))
        return self.planes, inside(self.planes, at, self.options.margin)


def _goals_met(planes: Planes) -> bool:
    search, limits, y = planes.search, planes.limits, planes.base.y
    if not limits.goal_priorities:
        return False
    if planes.noise.absent:
        return not limits.miss(search.history.y, search.criteria).any(axis=1).all()
    safe = limits.excess(y) + 2 * planes.base.errors[limits.column] <= 0
    return bool(np.where(limits.equality, limits.miss(y, search.criteria) == 0, safe).all())


def _is_flat(planes: Planes) -> bool:
    """What matters at the base, its violation or else its objective, is the same all over."""
    criteria, y = planes.search.criteria, planes.trials.y
    values = criteria.levels(y) if criteria.feasible(planes.base.y) else criteria.violation(y)
    return bool((values == values[0]).all())


def _longest_step(planes: Planes, direction: SearchDirection) -> float:
    """How far to try: the reach, but not far past where the planes expect a new constraint."""
    length = float(np.linalg.norm(direction.vector))
    rates = planes.normals @ direction.vector
    ahead = planes.required & ~planes.is_bound & ~planes.reached & ~direction.held & (rates > 0)
    meets = np.min(-planes.excess[ahead] / rates[ahead], initial=np.inf)
    least = 2 * float(np.linalg.norm(planes.radius)) / length
    wanted = planes.reach / length if direction.span is None else direction.span
    if direction.span is None or not planes.search.criteria.violation(planes.base.y):
        wanted = min(wanted, max(1.5 * meets, least))
    return wanted


def _step_without_trials(planes: Planes, direction: SearchDirection) -> Step:
    """With no line to search, move only as far as the planes can be trusted."""
    search, x = planes.search, planes.base.x
    if planes.short_move is not None and not planes.limits.goal_priorities:
        x = search.snap(x + planes.short_move.point)
    if direction.vector.any():
        why = "There is no room or budget for a step block"
    elif direction.held.any():
        why = f"No direction gains without crossing {planes.named(direction.held)}"
    else:
        why = "The planes show no better direction"
    search.say(f"{why}; the next base is {search.where(x)}.", *direction.drawing)
    return Step(Estimate(x, planes.predict(x), planes.base.errors))


def _or_better_trial(planes: Planes, step: Step) -> Step:
    """Without noise, a trial of this round that beats the prediction is the surer base."""
    if not planes.noise.absent or planes.limits.equality.any():
        return step
    search = planes.search
    trials = search.history[int(planes.trials.ids[0]) :]
    best = planes.limits.best(np.vstack([step.to.y, trials.y]), search.criteria) - 1
    if best < 0 or np.allclose(trials.x[best], step.to.x, rtol=0, atol=1e-9):
        return step
    search.say(f"The trial at {search.where(trials.x[best])} did better, and is taken instead.")
    return Step(Estimate(trials.x[best], trials.y[best], step.to.errors))


class Sizes:
    """``radius`` is the design's half-widths and ``reach`` the line's length, in coded units."""

    def __init__(self, first: Array) -> None:
        self.first = first
        self.reach = float(np.sqrt(len(first)))
        self._zoom = self._widest_tried = 1.0
        self._last_length = 0.0

    @property
    def radius(self) -> Array:
        return self.first * self._zoom

    def widen(self) -> bool:
        """Look further for a slope. False once the design has spanned the whole region."""
        if (self.first * self._widest_tried >= 3).all():
            return False
        self._zoom = self._widest_tried = 4 * self._widest_tried
        return True

    def shrink(self, share: float) -> None:
        self.reach *= share
        self._zoom *= share

    def follow(self, planes: Planes, held: Rows, step: Step) -> None:
        """Scale both to the step just made, but keep them large enough to see past the noise."""
        length = float(np.linalg.norm(step.to.x - planes.base.x))
        if step.at_end:
            self.reach = max(3 * length, self.reach / 2)
        elif step.blocked_by and length > 0:
            self.reach = max(2 * length, self.reach / 2)
        else:
            # Steepest ascent alternates long and short steps, so the one before counts too.
            self.reach = max(2 * length, 1.5 * self._last_length, self.reach / 5)
        self.reach = min(self.reach, 2 * float(np.sqrt(len(self.first))))
        self._last_length = length

        first = float(np.linalg.norm(self.first))
        zoom = min(max(self.reach / (8 * first), self._zoom / 5), 1.0)
        if (ratio := _signal_to_noise(planes, held)) is not None:
            clear = self._zoom * np.clip(np.sqrt(SIGNAL / max(ratio, 1e-9)), 0.5, 1.6)
            clear = min(clear, max(WIDEST / self.first.max(), 1.0))
            zoom, self.reach = max(zoom, clear), max(self.reach, 2 * clear * first)
        self._zoom = float(zoom)


def _signal_to_noise(planes: Planes, held: Rows) -> float | None:
    """The change in the Lagrangian across the design, over its noise; None if it has none."""
    noise, limits, normals = planes.noise, planes.limits, planes.normals[held]
    if noise.absent:
        return None
    lengths = np.linalg.norm(normals, axis=1)
    multipliers = np.zeros(len(held))
    multipliers[held] = planes.gradient @ np.linalg.pinv(unit(normals), 1e-6)
    multipliers[held] /= np.where(lengths > 0, lengths, 1.0)
    weights = planes.loss_weights.copy()
    np.add.at(weights, limits.column, limits.sign * multipliers[: len(limits)])
    sigma = np.linalg.norm(weights * (noise.sigma if noise.df else planes.base.errors))
    if not sigma:
        return None
    # At a vertex nothing is left to project, and it is the whole gradient that must be clear.
    at_vertex = held.sum() >= planes.search.n
    slopes = planes.gradient if at_vertex else project_gradient(planes.gradient, normals)
    signal = np.hypot(np.linalg.norm(slopes * planes.radius), weights @ planes.curvature)
    return float(signal / sigma)
