"""The first-order procedure, as the papers give it.

The numbered steps are those of Biles and Swain, *Strategies for Optimization of Multiple-Response
Simulation Models*. Throughout this folder, equations are numbered as in Biles, *A
Gradient-Regression Search Procedure for Simulation Experimentation*. What the papers leave to the
experimenter's judgement is decided by `Control`, which a first reading can pass over. The published
form of a method runs the same steps, with the options that refine them switched off.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from ...formulation.problem import Problem
from ..base import Steps
from ..published import Published
from ..search import Search
from .answer import check_answer, second_order_test
from .control import Control
from .direction_block import DESIGNS, direction_block
from .noise import Noise
from .options import FirstOrderOptions
from .planes import fit_planes
from .search_direction import ActiveSet, SearchDirection, search_direction
from .step_block import choose_step, step_block

UNREFINED = {"track_boundaries": False, "refine_fits": False, "check_answer": False, "margin": 0.0}


class FirstOrder(Published, FirstOrderOptions):
    """Direction blocks and step blocks in turn. A subclass says how to `deflect` the gradient."""

    takes_priorities: ClassVar[bool] = False
    # Biles and Swain's procedure, for a method that they name and do not spell out.
    published: ClassVar[Mapping[str, object]] = {"design": "simplex", **UNREFINED}

    def run(self, search: Search) -> Steps:
        noise = Noise(search)
        control = Control(self, search, noise)
        while design := control.next_design():
            # 1. Run a first-order design about the base point.
            trials = yield from direction_block(search, design, noise)
            if not trials.ok.any():
                control.leave_failures()
                continue

            # 2. Fit a plane to each response (eq. 21).
            planes = fit_planes(search, trials, design.base, noise, control.sizes.reach, self)

            # 3a. Take the gradient, projected or deflected at any active constraint (eq. 17).
            direction = search_direction(planes, self.steer, control.arrival)
            if not len(steps := control.steps_to_try(planes, direction)):
                continue  # there is no line to search

            # 3b. Run trials along that direction (eq. 9).
            trials = yield from step_block(planes, direction, steps)

            # 3c. Fit a curve to each response, and choose the best feasible step (eqs. 19, 15).
            step = choose_step(planes, direction, trials)

            # 4. Repeat from the new base point, until too little changes (eq. 13).
            control.take(planes, direction, step)

        # Then test the answer by a second-order design, if asked to. The last check is ours.
        planes, answer = control.answer()
        if test := control.test_design():
            answer = yield from second_order_test(planes, answer, test, self.margin)
        if self.check_answer:
            yield from check_answer(planes, answer, self.margin)
        return control.stop_reason

    def steer(self, found: ActiveSet, reach: float) -> SearchDirection:
        """The search direction from a base point that is feasible, or nearly so."""
        return self.deflect(found) if found.binding.any() else found.gradient_direction()

    def deflect(self, found: ActiveSet) -> SearchDirection:
        """The search direction where the gradient would cross one or more constraints."""
        raise NotImplementedError

    def check(self, problem: Problem) -> None:
        if problem.criteria.lexicographic and not self.takes_priorities:
            raise ValueError(
                f"{self.name} follows the gradient of one objective, and goals at several "
                "priorities have none. Use sequential-lp, which takes each priority in turn."
            )
        DESIGNS[self.design](len(problem.region))
