"""A by-hand study with the block being planned, and the way back from each change."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...analysis import Surface
from ...analysis.fitted_surfaces import richest_model
from ...designs import Design
from ...formulation.checks import whole_number
from ...formulation.problem import Problem
from ...formulation.text import count
from ...study.study import Study
from ..challenge.attempts import entry_of
from . import fits, moves
from .fits import Layout, Sample
from .planned_block import PlannedBlock
from .stages import (
    Stage,
    commitment,
    ids_of,
    latest_design,
    marks_of,
    overlapping,
    stages,
    usual_radius,
)

NEARBY, LATEST, IN_BLOCKS, ALL = "nearby trials", "latest design", "latest, in blocks", "all trials"
SCOPES = (NEARBY, LATEST, IN_BLOCKS, ALL)
_MOST_UNDOS = 200


def usual_budget(problem: Problem) -> int:
    """Room to explore: a few second-order designs."""
    n = len(problem.region)
    return max(100, 50 * n, n * n, problem.budget or 0)


def by_hand(problem: Problem) -> Problem:
    """The problem with each choice held at its start: a design is placed in numeric factors."""
    if not (choices := problem.factors.choices):
        return problem
    if len(choices) == len(problem.factors):
        raise ValueError(
            "Every factor is a choice, so there is no surface to place a design on. Use Screen & "
            'compare, or search with the method "auto".'
        )
    return problem.varying([name for name in problem.factors if name not in choices])


def same_experiment(one: Problem, other: Problem) -> bool:
    """Whether trials of one problem are trials of the other: only the start may differ."""
    kept = ("simulate", "factors", "objective", "constraints", "parameters")
    kept_noise = (one.noise_scale, one.added_noise) == (other.noise_scale, other.added_noise)
    same = all(getattr(one, name) == getattr(other, name) for name in kept)
    return same and kept_noise and list(one.responses) == list(other.responses)


class ManualSession:
    """Holds a ``Study(problem, None)`` and its next block.

    Attributes
    ----------
    draft
        What `place` would hand to the study.
    model, scope
        What to fit (None for the model that the design was made for), and to which of `SCOPES`.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.model: str | None = None
        self.scope = NEARBY
        self._earlier: list[tuple[int, PlannedBlock]] = []
        self.draft = self._settled = self._blank()

    @property
    def problem(self) -> Problem:
        return self.study.problem

    @property
    def stages(self) -> list[Stage]:
        return stages(self.study)

    @property
    def committed(self) -> bool:
        return commitment(self.study) is not None

    @property
    def awaiting(self) -> bool:
        """Whether a block has been placed, but not all of it has been run."""
        return self.study.pending is not None

    @property
    def left(self) -> int:
        return self.study.budget - self.study.spent

    @property
    def cost(self) -> int:
        """The trials that running the draft, or the rest of an open block, would spend."""
        if (pending := self.study.pending) is not None:
            return len(pending.trials) - self._done_in_block
        return len(self.draft) * self.study.settings.replications

    @property
    def _done_in_block(self) -> int:
        return len(self.study.trials) - sum(len(step.rows) for step in self.study.steps)

    def begin_with(self, draft: PlannedBlock) -> None:
        self.draft = self._settled = draft

    def _blank(self) -> PlannedBlock:
        """No points yet, and ready to add some to the latest design."""
        factors, latest = self.problem.region, latest_design(self.stages)
        none, name = np.empty((0, len(factors))), "Points placed by hand"
        if latest:
            return PlannedBlock(
                factors, latest[0].draft.base, latest[0].draft.radius, none, name, "addition"
            )
        start = factors.vector(self.problem.start)
        return PlannedBlock(factors, start, usual_radius(factors), none, name).resized(
            usual_radius(factors)
        )

    def change(self, draft: PlannedBlock, *, settled: bool = True) -> None:
        """Plan something else. The changes of one drag are undone together, once ``settled``."""
        self._require_free()
        self.draft = draft
        if settled:
            self._remember()

    def _remember(self) -> None:
        self._earlier = [*self._earlier[-_MOST_UNDOS:], (len(self.study.steps), self._settled)]
        self._settled = self.draft

    def _require_free(self) -> None:
        if self.committed:
            raise ValueError("The answer has been committed, so nothing more can be planned.")
        self._require_idle()

    def _require_idle(self) -> None:
        if self.closed:
            raise ValueError("An attempt at a challenge ends when its answer is committed.")
        if self.awaiting:
            raise ValueError("A block is under way: finish it first.")

    def dropped(self, design: Design | None, model: str, turns: bool) -> PlannedBlock:
        """A design, or with None no points, in the place and at the size of the draft."""
        old = self.draft
        shape = old.shape[:0] if design is None else design.coded.to_numpy()
        name = "Points placed by hand" if design is None else design.name
        degrees = (old.degrees or 0.0) if turns and len(old.base) > 1 else None
        return PlannedBlock(
            old.factors, old.base, old.radius, shape, name, "design", model, degrees, old.plane
        )

    def add(self, points: ArrayLike, name: str, model: str = "quadratic") -> None:
        """Plan points that join the latest design."""
        self.change(replace(self._blank().with_points(points), name=name, model=model))

    def place(self) -> None:
        """Hand the draft to the study as its next block, which is then to be run or told."""
        self._require_free()
        draft, cost = self.draft, self.cost
        if not cost:
            raise ValueError("Nothing is planned: click on the map, or choose what to do next.")
        if cost > self.left:
            raise ValueError(
                f"That takes {count(cost, 'trial')}, and the budget has {self.left} left. Remove "
                "points, or choose a smaller design."
            )
        first = len(self.study.points())
        joined = latest_design(self.stages) if draft.kind == "addition" else []
        ids = [*ids_of([stage.step for stage in joined]), *range(first, first + len(draft))]
        model = self._sample(joined, draft).layout(draft.points).supported(draft.model)
        runs = draft.factors.by_name(draft.points)
        self.study.place(runs, moves.described(draft), marks_of(draft, ids, model))
        self._remember()

    def take_results(self) -> None:
        """Clear the draft, once the study has finished the block that was placed."""
        if not self.awaiting and not self.just_confirmed:
            self.begin_with(self._blank())

    @property
    def just_confirmed(self) -> bool:
        return bool(self.study.steps) and self.study.steps[-1].kind == "confirm"

    @property
    def closed(self) -> bool:
        """Whether no trial may follow: an attempt at a challenge ends with its answer."""
        return self.committed and entry_of(self.problem) is not None

    def confirm(self, answer: Mapping[str, float], n: int) -> None:
        """Make fresh replications at an answer the next block, which is then to be run or told.

        They stay out of the fits, so that they remain an independent check of them.
        """
        self._require_idle()
        study, factors = self.study, self.problem.region
        x = factors.named(factors.point(answer, "the answer"))
        if whole_number(n, "The number of replications", 2) > self.left:
            fixed = entry_of(self.problem) is not None
            raise ValueError(
                f"That takes {n} trials, and the budget has {self.left} left. Ask for fewer"
                f"{'' if fixed else ', or raise the budget under Settings'}."
            )
        self._remember()
        study.plan_confirmation(n, x)

    def commit(self, answer: Mapping[str, float]) -> None:
        self._require_free()
        self.problem.region.point(answer, "the answer")
        self.draft = self._blank()
        self._remember()
        self.study.commit(answer)

    def can_undo(self, *, spent_too: bool) -> bool:
        steps = len(self.study.steps)
        if self.awaiting:
            return spent_too or not self._done_in_block
        if self._earlier and self._earlier[-1][0] == steps:
            return True
        return spent_too and steps > 0 and self.study.steps[-1].kind != "given"

    def undo(self, *, spent_too: bool) -> None:
        """Take back the last change; a run or the answer only if ``spent_too``."""
        if not self.can_undo(spent_too=spent_too):
            raise ValueError(
                "There is nothing to undo" + " but spent trials" * (not spent_too) + "."
            )
        if self._earlier:
            steps, draft = self._earlier.pop()
        else:  # The study was opened from a file, which has its runs but not the plans between.
            steps = len(self.study.steps) - (not self.awaiting)
            draft = next((s.draft for s in self.stages if s.step.number > steps), self.draft)
        if steps < len(self.study.steps) or self.awaiting:
            self.study = self.study.rewound(steps)
        self.begin_with(draft)

    def set_budget(self, budget: int) -> None:
        self._require_idle()
        budget = whole_number(budget, "The budget", max(1, self.study.spent))
        self.study = self.study.rewound(len(self.study.steps))
        self.study.settings = replace(self.study.settings, budget=budget)

    def _sample(self, chosen: Sequence[Stage], around: PlannedBlock | None = None) -> Sample:
        box = chosen[0].box if chosen else (around or self.draft).box
        return Sample(self.study, chosen, box, self.scope == IN_BLOCKS)

    @property
    def latest(self) -> Layout:
        """The trials of the latest design and its additions."""
        layout = self._sample(latest_design(self.stages)).layout()
        if not len(layout.points):
            raise ValueError("There are no trials to build on yet: run a design first.")
        return layout

    @property
    def latest_model(self) -> str:
        return latest_design(self.stages)[-1].draft.model

    def _fitted(self) -> tuple[Sample, str]:
        """The trials to fit, and the model that suits them."""
        every = self.stages
        sample = self._sample(latest := latest_design(every))
        if not latest:
            return sample, "linear"
        if self.scope == ALL:
            sample = replace(sample, stages=every)
            return sample, sample.layout().supported("quadratic")
        if self.scope == NEARBY and len(nearby := overlapping(every)) > len(latest):
            # What earlier designs showed of the curvature here is not forgotten for a new plane.
            pooled = replace(sample, stages=nearby)
            if pooled.layout().predicts_curvature:
                return pooled, "quadratic"
        layout = sample.layout()
        if latest[-1].step.kind == "given" and len(layout.points):
            return sample, richest_model(layout.points, layout.blocks)
        return sample, layout.supported(latest[-1].draft.model)

    def fits(self) -> tuple[dict[str, Callable[[], Surface]], str]:
        """For each response, the objective's first, a function that fits it; and what is fitted."""
        sample, usual = self._fitted()
        if not sample.stages:
            return {}, ""
        model, trials = self.model or usual, count(len(sample.layout().points), "trial")
        names = dict.fromkeys([*self.problem.objective.responses, *self.problem.responses])
        made: dict[str, Callable[[], Surface]] = {k: partial(sample.fit, k, model) for k in names}
        pooled = self.scope == NEARBY and len(sample.stages) > len(latest_design(sample.stages))
        whose = " of this design and those that it overlaps" * pooled
        return made, f"The {model} model, fitted to {trials}{whose}."

    def preview(self) -> tuple[Layout, Layout, str]:
        """The trials that the draft would join, those with the draft, and their model."""
        draft, (sample, wanted) = self.draft, self._fitted()
        if draft.kind == "design":
            sample = replace(self._sample([]), stages=sample.stages if self.scope == ALL else [])
        after = sample.layout(None if draft.kind == "path" else draft.points)
        wanted = draft.model if len(draft) or not sample.stages else wanted
        model = self.model or after.supported("quadratic" if self.scope == ALL else wanted)
        return sample.layout(), after, model

    def path(self, surfaces: Mapping[str, Surface], along: Sequence[int] | None) -> PlannedBlock:
        fitted = fits.fitted_problem(self.problem, surfaces)
        return moves.path_from(self.problem, fitted.at, self._blank(), along)

    def suggestion(self, surfaces: Mapping[str, Surface]) -> moves.Suggestion:
        """The best point by the last block: on its curves if it was a path, else by the fits."""
        every = self.stages
        if every and every[-1].draft.kind == "path":
            fitted = len(surfaces) == len(self.problem.responses)
            planes = fits.fitted_problem(self.problem, surfaces).at if fitted else None
            return moves.best_on_path(self.study, every[-1], planes)
        return moves.best_in_box(fits.fitted_problem(self.problem, surfaces))
