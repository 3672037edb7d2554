"""A study's predicted trade-off, as a table."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..analysis.fitted_problem import FittedProblem
from ..analysis.optimum.front import Front, find_front, leading_weights
from ..analysis.optimum.program import Predictor
from ..formulation.objectives import Weighted
from ..formulation.pareto import Pareto
from ..formulation.problem import Problem
from ..methods.auto.surfaces import KrigingFit
from ..methods.observed import Observed
from .appraisal import kriging_of
from .history import beside
from .records import Step


def aims_of(problem: Problem) -> Pareto | None:
    """The responses to trade off: those of a `Pareto` objective, or of a weighted sum."""
    objective = problem.objective
    if isinstance(objective, Weighted) and len(objective.responses) > 1:
        return Pareto(minimize=[*objective.minimize], maximize=[*objective.maximize])
    return objective if isinstance(objective, Pareto) else None


def front_after(
    problem: Problem, aims: Pareto, steps: Sequence[Step], points: Observed
) -> Front | None:
    """By the method's own surfaces if they hold everywhere, or else by kriging the points."""
    searched = [step for step in steps if step.kind != "confirm"][-1:]
    own = [mark for step in searched for mark in step.marks if isinstance(mark, KrigingFit)]
    good, region = points[points.ok], problem.region
    if own and (own[0].high - own[0].low == 2).all():
        predict: Predictor = partial(own[0].predict, good.x, good.y)
    elif surfaces := kriging_of(good, region):
        predict = FittedProblem(region, problem.criteria, surfaces).predict
    else:
        return None
    return find_front(predict, region, problem.criteria.scaled_to(good.y), aims, good.x[-200:])


def front_table(problem: Problem, aims: Pareto, front: Front | None) -> pd.DataFrame:
    region, names = problem.region, problem.responses.names
    x, y, weights = (np.empty((0, len(k))) for k in (region, names, aims.responses))
    if front is not None and len(front.x):
        x, y, weights = region.decode(front.x), front.y, leading_weights(front)
    columns = region.columns(x) | dict(zip(names, y.T, strict=True))
    ours = {f"weight of {k}": column for k, column in zip(aims.responses, weights.T, strict=True)}
    table = pd.DataFrame(columns | beside(ours, columns))
    table.columns.name = "predicted"
    return table
