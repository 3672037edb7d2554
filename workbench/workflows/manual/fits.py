"""Which trials a by-hand fit takes, which model they support, and how precise it would be."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...analysis import Surface, fit
from ...analysis.fitted_surfaces import FittedSurfaces
from ...designs import Design
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...formulation.region import Region
from ...study.history import free_name
from ...study.study import Study
from .stages import Stage, ids_of


def coding(factors: Region, box: tuple[Array, Array]) -> Region:
    """The factors with the sides of a box at -1 and +1."""
    return factors.continuous().between(*box)


@dataclass(frozen=True, eq=False)
class Layout:
    """Points in natural units, with their blocks, coded on a box."""

    factors: Region
    points: Array
    blocks: list[str] | None

    @cached_property
    def design(self) -> Design:
        runs = dict(zip(self.factors, self.points.T, strict=True))
        return Design(self.factors, runs, blocks=self.blocks)

    @property
    def predicts_curvature(self) -> bool:
        """Whether a quadratic would predict over the box at least as well as one trial does."""
        if self.supported("quadratic") != "quadratic":
            return False
        report = self.design.diagnose("quadratic")
        return report.residual_df > 0 and report.mean_variance <= 1

    def supported(self, wanted: str) -> str:
        """The model wanted if the points can estimate it, and otherwise the linear one."""
        n = len(self.factors)
        too_few = wanted == "quadratic" and len(self.points) < (n + 1) * (n + 2) // 2
        return wanted if not too_few and self.design.diagnose(wanted).estimable else "linear"


@dataclass(frozen=True, eq=False)
class Sample:
    """The stages that a fit takes. With ``blocked``, each has a level of its own."""

    study: Study
    stages: Sequence[Stage]
    box: tuple[Array, Array]
    blocked: bool = False

    @cached_property
    def _trials(self) -> pd.DataFrame:
        """The trials that gave responses, with the block of each in the last column."""
        trials, labelled = self.study.trials, self.study.block
        blocks: list[str] = []
        for step in (stage.step for stage in self.stages):
            own = f"step {step.number}" if self.blocked or labelled else ""
            blocks += step.plan.blocks or [own] * len(step.rows)
        trials = trials.drop(columns=labelled or [])
        rows = trials.iloc[[row for stage in self.stages for row in stage.step.rows]]
        rows = rows.set_axis(rows.index + 1).assign(**{free_name("block", trials): blocks})
        return rows.dropna(subset=list(self.study.problem.responses))

    def layout(self, more: Array | None = None) -> Layout:
        """Where these trials are, and any more that would be run as a block of their own."""
        factors, trials = self.study.problem.region, self._trials
        points, blocks = trials[list(factors)].to_numpy(dtype=float), trials.iloc[:, -1].tolist()
        if more is not None:
            points, blocks = np.vstack([points, more]), blocks + [""] * len(more)
        return Layout(coding(factors, self.box), points, blocks if len(set(blocks)) > 1 else None)

    def fit(self, response: str, model: str) -> Surface:
        study, trials = self.study, self._trials
        if not len(trials):
            raise ValueError("Every one of these trials failed, so there is nothing to fit.")
        if study.settings.streams != "independent":
            return study.fit(response, model, ids=ids_of([stage.step for stage in self.stages]))
        block = trials.columns[-1] if trials.iloc[:, -1].nunique() > 1 else None
        return fit(trials, response, coding(study.problem.region, self.box), model, block)


def fitted_problem(problem: Problem, surfaces: Mapping[str, Surface]) -> FittedSurfaces:
    if any(name not in surfaces for name in problem.responses):
        raise ValueError(
            "There is no fit to go by. Add points or choose a smaller model; to pick a few "
            "factors out of many with fewer runs, use Screen & compare."
        )
    return FittedSurfaces(surfaces, problem)
