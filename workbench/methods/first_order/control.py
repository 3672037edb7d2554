"""What the papers leave to the experimenter's judgement.

That is which blocks the budget pays for, what to do where trials fail or show no slope, and when
to stop.
"""

from __future__ import annotations

import numpy as np

from ...designs import coded
from ...formulation.factors import Array
from ...formulation.region.polyhedron import NEGLIGIBLE
from ..marks import Points
from ..published import ours
from ..search import Search
from ..stop import Stop, StopReason
from .answer import inside, recommend
from .direction_block import DESIGNS, Design
from .limits import Limits
from .noise import Noise
from .options import FirstOrderOptions
from .planes import Estimate, Planes, at_point
from .search_direction import SearchDirection
from .sizes import Sizes
from .step_block import Step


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
    def arrival(self) -> Estimate | None:
        """Where the last step ended."""
        return self.bases[-1] if self.bases else None

    # The blocks, within the budget.

    def next_design(self) -> Design | None:
        """The next direction block, or None if the search is over."""
        if self.stop_reason:
            return None
        options, n, spare = self.options, self.search.n, self._spare()
        points = DESIGNS[options.design](n)
        centres = self._centre_points(len(points))
        # An answer that will not be checked must not rest on a step block that was cut short.
        line = 1 if options.check_answer else options.line_trials + (not centres)
        if spare < len(points) + centres + 2 and len(points) > n + 2:
            points = coded.simplex(n)
        if self.planes and spare < len(points) + centres + line:
            what = "design" if options.check_answer else "round"
            self.stop_reason = Stop.BUDGET.because(
                f"What is left would not pay for another {what}."
            )
            return None

        # Mirroring every other design stops one aliased curvature from always tilting the planes.
        symmetric = len(points) == 2**n
        if mirrored := options.refine_fits and self.rounds % 2 == 1 and not symmetric:
            points = -points
        given = options.design_sizes[self.rounds :]
        self.radius = self.sizes.first * given[0] if given else self.sizes.radius
        self.rounds += 1
        factorial = "factorial" if symmetric else "fractional factorial"
        name = factorial if (np.abs(points) == 1).all() else "simplex"
        return Design(name, points, self.base, self.radius, centres, mirrored)

    def _centre_points(self, runs: int) -> int:
        options, noise = self.options, self.noise
        if options.centre_points is not None:
            return options.centre_points
        if not options.refine_fits:  # Biles and Swain's simplex has them; Biles's factorial has not
            return self.search.n // 2 + 2 if options.design == "simplex" else 0
        # Two equal trials may be chance, so an absence of noise is put to a second test.
        wanted = noise.df < (2 if noise.absent else 12) and self._spare() >= 4 * (runs + 5)
        return 2 if (wanted or not noise.df) and self.search.replications == 1 else 1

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
        elif direction.vector.any() and not self.options.line_trials:
            self._move_untried(planes, direction)
        elif not len(steps := self._step_lengths(planes, direction)):
            self._finish_without_line(planes, direction)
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
        repeats = max((2 if self.options.refine_fits and not self.noise.df else 1) - centres, 0)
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
        if design == "simplex" and n > 1 and not search.factors.any_discrete:
            name, points = "biradial simplex", coded.second_order_simplex(n, 1.0)
        else:
            name, points = "central composite", coded.central_composite(n, 1.0)
        points = coded.with_centre(points, n // 2 + 2)
        if centres is None:
            centres = 2 if self.options.refine_fits else self._centre_points(0)
        needed = len(points) + len(DESIGNS[design](n)) + centres + 4
        if needed <= self.budget:
            return Design(name, points, self.base, self.radius)
        search.say(
            f"The second-order test is left out: it needs a budget of {needed} points or more."
        )
        return None

    def _spare(self) -> int:
        """The points left for searching, after those kept for checking the answer."""
        if not self.options.check_answer:
            kept = 0
        elif self.noise.absent:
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
        if self.options.refine_fits:
            step = _or_better_trial(planes, step)
        self.sizes.follow(planes, direction.held, step)
        last = self.arrival
        self._move_to(planes, step.to)
        if last and step.to is not planes.base:  # a line whose trials failed shows nothing
            self._stop_if_unchanged(last.y, step.to.y)

    def _move_untried(self, planes: Planes, direction: SearchDirection) -> None:
        """With no step block, make the whole move. The next design is the first to try it."""
        search, last, move = self.search, self.arrival, direction.vector
        if direction.span is None:
            move = move * planes.reach / (2 * np.linalg.norm(move))
        x = search.snap(planes.base.x + move)
        search.say(f"{direction.reason} {_going(planes, x, 'Move to')}", *direction.drawing)
        self.sizes.follow_untried(x - planes.base.x)
        self._move_to(planes, planes.base)
        self.base = x
        if last:
            self._stop_if_unchanged(last.y, planes.base.y)

    def _finish_without_line(self, planes: Planes, direction: SearchDirection) -> None:
        """With no line to search, the papers stop. We move as far as the planes can be trusted."""
        search, x = self.search, planes.base.x
        if direction.vector.any():
            why = "There is no room or budget for a step block"
        elif direction.held.any():
            why = f"No direction gains without crossing {planes.named(direction.held)}"
        else:
            why = "The planes show no better direction"
        if not self.options.track_boundaries:
            if not direction.vector.any() and direction.held.any():
                why = f"No direction gains along {planes.named(direction.held)}"
            search.say(f"{why}.", *direction.drawing)
            last = self.arrival
            self._move_to(planes, last if last and np.array_equal(last.x, x) else planes.base)
            self.stop_reason = (Stop.CONVERGED if self._spare() > 0 else Stop.BUDGET).because(
                f"{why}."
            )
            return
        if planes.short_move is not None and not planes.limits.goal_priorities:
            x = search.snap(x + planes.short_move.point)
        going = ours(_going(planes, x, "The planes allow a short move, to"))
        search.say(f"{why}. {going}", *direction.drawing, Points("next base", x, "predicted"))
        self.take(planes, direction, Step(Estimate(x, planes.predict(x), planes.base.errors)))

    def _stop_if_unchanged(self, old: Array, new: Array) -> None:
        """Eq. 13, with δ as a share of the range of the objective over the trials so far."""
        criteria = self.search.criteria
        if self.options.stop_on != "gain" or not criteria.feasible(new):
            return
        seen, ends = criteria.levels(self.search.history.y), criteria.levels(np.array([old, new]))
        seen = seen[np.isfinite(seen).all(axis=1)]
        if not (len(seen) and np.isfinite(ends).all()):
            return
        if (np.ptp(ends, axis=0) <= self.options.tolerance * np.ptp(seen, axis=0)).all():
            why = "The objective is all but the same at the last two base points."
            self.stop_reason = Stop.TOLERANCE.because(why)

    def _move_to(self, planes: Planes, to: Estimate) -> None:
        self.planes, self.base = planes, to.x
        self.bases.append(to)
        distances = np.abs(np.array([base.x for base in self.bases]) - to.x)
        outside = np.flatnonzero((distances > self.sizes.radius * (1 + 1e-6)).any(axis=1))
        del self.bases[: outside.max(initial=-1) + 1]
        if self.noise.absent and self.options.check_answer:
            self.search.recommend(None)
        else:
            recommend(*self.answer())

        on_steps = self.options.stop_on == "step"
        least = self.options.tolerance if on_steps else NEGLIGIBLE
        if self.sizes.reach < max(2 * least, self.search.resolution.min() / 2):
            why = "No direction gains more than a negligible step."
            self.stop_reason = Stop.CONVERGED.because(why)
        elif on_steps and len(self.bases) >= self.options.patience and not self.noise.absent:
            why = f"The last {len(self.bases)} base points differ by little more than noise."
            self.stop_reason = Stop.STALLED.because(why)

    def answer(self) -> tuple[Planes, Estimate]:
        """The last planes, and the answer so far."""
        assert self.planes is not None
        at, checked = self.bases[-1], self.options.check_answer
        if not (checked or self.options.margin):
            return self.planes, at
        if checked and not self.noise.absent:  # the later base points scatter about the optimum
            x, y, errors = map(np.array, zip(*self.bases[len(self.bases) // 2 :], strict=True))
            at = Estimate(x.mean(axis=0), y.mean(axis=0), np.linalg.norm(errors, axis=0) / len(x))
        return self.planes, inside(self.planes, at, self.options.margin)


def _going(planes: Planes, x: Array, move: str) -> str:
    stays = np.allclose(x, planes.base.x, rtol=0, atol=1e-12)
    return "The base stays." if stays else f"{move} {planes.search.where(x)}."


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


def _or_better_trial(planes: Planes, step: Step) -> Step:
    """Without noise, a trial of this round that beats the prediction is the surer base."""
    if not planes.noise.absent or planes.limits.equality.any():
        return step
    search = planes.search
    trials = search.history[int(planes.trials.ids[0]) :]
    best = planes.limits.best(np.vstack([step.to.y, trials.y]), search.criteria) - 1
    if best < 0 or np.allclose(trials.x[best], step.to.x, rtol=0, atol=1e-9):
        return step
    search.say(
        ours("A trial did better: take that instead."),
        Points("better trial", trials.x[best], "predicted"),
    )
    return Step(Estimate(trials.x[best], trials.y[best], step.to.errors))
