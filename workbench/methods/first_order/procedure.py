"""The first-order procedure of Biles and Swain. Each method supplies its own step 3."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import ClassVar

import numpy as np

from ...designs import coded
from ...formulation.factors import Array
from ...formulation.problem import Problem
from .. import marks
from ..base import Block, Method, Steps
from ..observed import Observed
from ..options import option
from ..search import Search
from ..stop import Stop, StopReason
from . import answer
from .completion import Completion, tested
from .direction_block import DESIGNS, at_point, direction_block, fit_planes
from .heading import Contact, Heading, arrows, contact, listed, up_the_gradient, way_back
from .limits import Limits
from .local import Estimate, Planes
from .noise import Noise
from .projection import unit
from .sizes import Sizes
from .step_block import Step, longest_step, room, step_block


@dataclass(frozen=True, kw_only=True)
class FirstOrder(Method):
    """Direction blocks and step blocks in turn. A subclass says how to `deflect` the gradient."""

    takes_priorities: ClassVar[bool] = False

    design: str = option(
        "fractional",
        "The direction block: the smallest two-level fraction that gives every slope, the full "
        "factorial, or a simplex of n + 1 trials.",
        choices=tuple(DESIGNS),
    )
    radius: float | Mapping[str, float] = option(
        0.05,
        "Half the width of the first design. Later ones shrink with the steps, or widen in noise.",
        kind="radius",
        label="design radius",
    )
    centre_points: int | None = option(
        None,
        "Trials at the centre of each design. Left empty: one, or two while measuring the noise.",
        kind="int",
        low=0,
        high=100,
    )
    line_trials: int = option(
        3, "Trials in each step block, besides the base point itself.", low=2, high=100
    )
    second_order_test: bool = option(
        False,
        "End by adding trials to make a second-order design, and test the answer against its fit.",
        label="second-order test",
    )
    units: str = option(
        "coded",
        "The units in which slopes and angles are taken. Natural units follow the paper, but make "
        "the path depend on how each factor is measured.",
        choices=("coded", "natural"),
        advanced=True,
    )
    margin: float = option(
        1.0,
        "How many standard errors inside each noisy limit the answer is kept.",
        low=0,
        advanced=True,
    )
    tolerance: float = option(
        1e-5,
        "Stop when the line of search is shorter than this share of the factors' ranges.",
        above=0,
        high=0.5,
        advanced=True,
    )
    patience: int = option(
        20,
        "In noise, stop after this many base points in a row within one design's width.",
        low=2,
        advanced=True,
    )
    design_sizes: tuple[float, ...] = option(
        (),
        "The sizes of the first few designs, as multiples of the design radius.",
        kind="numbers",
        above=0,
        advanced=True,
    )
    step_lengths: tuple[tuple[float, ...], ...] = option(
        (),
        "The steps λ of the first few step blocks: a list of numbers for each block.",
        kind="numbers",
        low=0,
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(isinstance(size, tuple) for size in self.design_sizes):
            raise ValueError("Give design_sizes as one number for each design, such as (1, 0.5).")
        for steps in self.step_lengths:
            flat = isinstance(steps, tuple) and not any(isinstance(s, tuple) for s in steps)
            if not flat or len(set(steps)) < 2:
                raise ValueError(
                    "Give step_lengths as a list of two or more different steps for each block, "
                    "such as [(0, 0.4, 0.8), (0, 0.05, 0.1)]."
                )

    def check(self, problem: Problem) -> None:
        if problem.criteria.lexicographic and not self.takes_priorities:
            raise ValueError(
                f"{self.name} follows the gradient of one objective, and goals at several "
                "priorities have none. Use sequential-lp, which takes each priority in turn."
            )
        DESIGNS[self.design](len(problem.factors))

    def deflect(self, found: Contact) -> Heading:
        """The heading where the gradient presses against one or more constraints."""
        raise NotImplementedError

    def steer(self, found: Contact, reach: float) -> Heading:
        """The heading from a base that is feasible, or nearly so."""
        return self.deflect(found) if found.binding.any() else up_the_gradient(found)

    def run(self, search: Search) -> Steps:
        return Ascent(self, search).run()


class Ascent:
    """One run of a first-order method."""

    def __init__(self, method: FirstOrder, search: Search) -> None:
        self.method, self.search = method, search
        self.limits, self.noise = Limits(search.criteria), Noise(search)
        self.sizes = Sizes(search.length(method.radius))
        self.scale = search.factors.half_range if method.units == "natural" else np.ones(search.n)
        self.budget = search.remaining
        self.base = search.snap(search.start)
        self.bases: list[Estimate] = []
        self.lines = 0
        self.last_radius = self.sizes.first
        self.test = self.affordable_test() if method.second_order_test else None

    def affordable_test(self) -> Completion | None:
        """The second-order design, unless it would leave too little for one round of search."""
        test = Completion.of(self.method.design, self.search)
        design, centres = DESIGNS[self.method.design](self.search.n), self.method.centre_points
        needed = len(test.points) + len(design) + (2 if centres is None else centres) + 4
        if needed <= self.budget:
            return test
        self.search.say(
            f"The second-order test is left out: it needs a budget of {needed} points or more."
        )
        return None

    def run(self) -> Steps:
        search, planes = self.search, None
        reason: Stop | StopReason | None = None
        for turn in count():
            design, centres = self.design(turn)
            if planes is not None and self.spare() < len(design) + centres + 1:
                break
            # 1. Place a first-order design about the base point, and simulate it.
            self.last_radius = self.radius(turn)
            trials = yield from direction_block(
                search, design, self.base, self.last_radius, centres
            )
            self.noise.update()
            if not trials.ok.any():
                self.retreat()
                continue
            # 2. Fit a plane to each response.
            planes = fit_planes(
                search, self.limits, self.noise, trials, self.base, self.sizes.reach
            )
            search.say("", marks.Fit("planes", tuple(planes.trials.ids), "linear"))
            # 3. Choose a direction, and the best step along it.
            reason = yield from self.advance(planes)
            # 4. Repeat until the steps are too small to matter.
            if reason := reason or self.finished():
                break
        assert planes is not None
        yield from self.conclude(planes)
        return reason or Stop.BUDGET.because("What is left would not pay for another design.")

    def spare(self) -> int:
        """The points left for searching, after those kept for checking the answer."""
        if self.noise.absent:
            kept = 1 + (len(self.limits) > 0 and self.budget > 30)
        else:
            # An exact limit gets no margin, so only a trial can show that the answer keeps to it.
            exact = self.noise.df and not self.noise.sigma[self.limits.column].all()
            kept = max(min(self.budget // 30, 8), int(exact))
        return self.search.remaining - kept - (len(self.test.points) if self.test else 0)

    def design(self, turn: int) -> tuple[Array, int]:
        """The next design and its number of centre points."""
        n, noise = self.search.n, self.noise
        design, centres = DESIGNS[self.method.design](n), self.method.centre_points
        if centres is None:
            # Two equal trials may be chance, so an absence of noise is put to a second test.
            plenty = self.spare() >= 4 * (len(design) + 5)
            wanted = noise.df < (2 if noise.absent else 12) and plenty
            centres = 2 if (wanted or not noise.df) and self.search.replications == 1 else 1
        if self.spare() < len(design) + centres + 2 and len(design) > n + 2:
            design = coded.simplex(n)
        # Mirroring every other design stops one aliased curvature from always tilting the planes.
        symmetric = len(design) == 2**n
        return (-design if turn % 2 and not symmetric else design), centres

    def radius(self, turn: int) -> Array:
        given = self.method.design_sizes
        return self.sizes.first * given[turn] if turn < len(given) else self.sizes.radius

    def retreat(self) -> None:
        """Leave a base point around which every trial fails."""
        search, history = self.search, self.search.history
        if history.ok.any():
            self.base = history.x[self.limits.best(history.y, search.criteria)]
            self.sizes.shrink(0.5)
        else:
            self.base = search.snap(search.rng.uniform(-1, 1, search.n))
        search.say(f"Every trial failed, so the search moves to {search.where(self.base)}.")

    def advance(self, planes: Planes) -> Generator[Block, Observed, Stop | StopReason | None]:
        """Move to the next base point, or say why there is none."""
        search, sizes = self.search, self.sizes
        heading = self.choose_heading(planes)
        if self.nothing_to_gain(planes):
            search.say("Every goal is met.")
            self.arrive(planes, planes.base)
            return Stop.CONVERGED.because("Every goal is met.")
        if not heading.direction.any() and self.is_flat(planes):
            self.arrive(planes, planes.base)
            if not sizes.widen():
                return Stop.FLAT
            search.say("It shows no slope, so the next design is wider.")
            return None

        drawn = arrows(planes, heading, self.scale)
        if self.method.units == "coded" and heading.span is None:
            heading = replace(heading, direction=unit(heading.direction))
        steps = self.steps(planes, heading)
        if len(steps):
            search.say(heading.reason, *drawn)
            step = yield from step_block(planes, heading, steps, self.noise, drawn)
        else:
            step = self.stay(planes, heading, drawn)
        step = self.or_better_trial(planes, step)
        sizes.follow(planes, heading.held, step, self.noise)
        self.arrive(planes, step.to)
        return None

    def choose_heading(self, planes: Planes) -> Heading:
        # If the last step could not be made feasible, even a small violation is mended first.
        stuck = bool(self.bases) and not self.search.criteria.feasible(self.bases[-1].y)
        near = 0.0 if stuck else 2 * float(np.linalg.norm(planes.radius))
        if (back := way_back(planes, near)) is not None:
            return back
        return self.method.steer(contact(planes, self.scale), self.sizes.reach)

    def nothing_to_gain(self, planes: Planes) -> bool:
        limits, y = self.limits, planes.base.y
        if limits.goal_priorities and self.noise.absent:
            seen = self.search.history.y
            return not limits.miss(seen, self.search.criteria).any(axis=1).all()
        safe = limits.excess(y) + 2 * planes.base.errors[limits.column] <= 0
        met = np.where(limits.equality, limits.miss(y, self.search.criteria) == 0, safe)
        return bool(limits.goal_priorities) and bool(met.all())

    def is_flat(self, planes: Planes) -> bool:
        """What matters at the base, its violation or else its objective, is the same all over."""
        criteria, y = self.search.criteria, planes.trials.y
        values = criteria.levels(y) if criteria.feasible(planes.base.y) else criteria.violation(y)
        return bool((values == values[0]).all())

    def steps(self, planes: Planes, heading: Heading) -> Array:
        """The steps λ to try; none if there is no direction, no room or no budget."""
        if not heading.direction.any() or self.spare() < 1:
            return np.zeros(0)
        self.lines += 1
        if self.lines <= len(self.method.step_lengths):
            given = np.sort(self.method.step_lengths[self.lines - 1])
            return np.minimum(given, room(planes.base.x, heading.direction))
        longest = longest_step(planes, heading, self.sizes.reach)
        if longest * np.linalg.norm(heading.direction) < 1e-9:
            return np.zeros(0)
        centres = len(at_point(planes.trials, planes.base.x))
        repeats = max((1 if self.noise.df else 2) - centres, 0)
        steps = np.linspace(0, longest, min(self.method.line_trials, self.spare()) + 1)[1:]
        return np.concatenate([np.zeros(min(repeats, self.spare() - len(steps))), steps])

    def stay(self, planes: Planes, heading: Heading, drawn: list[marks.Mark]) -> Step:
        """With no line to search, move only as far as the planes can be trusted."""
        search, move = self.search, planes.short_move
        x = planes.base.x if move is None else search.snap(planes.base.x + move.point)
        if self.limits.goal_priorities:
            x = planes.base.x
        if heading.direction.any():
            why = "There is no room or budget for a step block"
        elif heading.held.any():
            why = f"No direction gains without crossing {listed(planes.names(heading.held))}"
        else:
            why = "The planes show no better direction"
        search.say(f"{why}; the next base is {search.where(x)}.", *drawn)
        return Step(Estimate(x, planes.predict(x), planes.base.errors))

    def or_better_trial(self, planes: Planes, step: Step) -> Step:
        """Without noise, a trial of this round that beats the prediction is the surer base."""
        if not self.noise.absent or self.limits.equality.any():
            return step
        search = self.search
        trials = search.history[int(planes.trials.ids[0]) :]
        best = self.limits.best(np.vstack([step.to.y, trials.y]), search.criteria) - 1
        if best < 0 or np.allclose(trials.x[best], step.to.x, rtol=0, atol=1e-9):
            return step
        search.say(f"The trial at {search.where(trials.x[best])} did better, and is taken instead.")
        return Step(Estimate(trials.x[best], trials.y[best], step.to.errors))

    def arrive(self, planes: Planes, at: Estimate) -> None:
        self.base = at.x
        self.bases = answer.settled([*self.bases, at], self.sizes.radius)
        if self.noise.absent:
            self.search.recommend(None)
        else:
            answer.recommend(self.search, self.answer(planes), self.noise)

    def answer(self, planes: Planes) -> Estimate:
        at = self.bases[-1] if self.noise.absent else answer.averaged(self.bases)
        return answer.inside(planes, at, self.method.margin)

    def finished(self) -> StopReason | None:
        sizes, method = self.sizes, self.method
        if sizes.reach < max(2 * method.tolerance, self.search.resolution.min() / 2):
            return Stop.CONVERGED.because("No direction gains more than a negligible step.")
        if len(self.bases) >= method.patience and not self.noise.absent:
            return Stop.STALLED.because(
                f"The last {len(self.bases)} base points differ by little more than noise."
            )
        return None

    def conclude(self, planes: Planes) -> Generator[Block, Observed, None]:
        search, best = self.search, self.answer(planes)
        if self.test and search.remaining >= len(self.test.points):
            # A design that has shrunk with the steps is too small to show any curvature.
            radius = np.maximum(self.last_radius, self.sizes.first)
            trials = yield from self.test.run(planes, best.x, radius)
            self.noise.update()
            best = tested(search, trials, best, self.noise, self.method.margin)
            answer.recommend(search, best, self.noise)
        if self.noise.absent:
            yield from answer.check_exact(planes, best, search.remaining)
        elif search.remaining:
            runs = min(search.remaining, search.n + 12)
            yield from answer.check_noisy(planes, best, self.noise, runs, self.method.margin)
