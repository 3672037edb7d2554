"""How far a finished search's answer can be trusted, by a surface that the method did not choose.

The best of many noisy trials is lucky, and a method's own polynomial is biased where the response
is not one. Neither shows in an ordinary standard error. So a kriging surface is fitted to all the
trials around the answer, and the answer's error is that surface's error together with the distance
between the two.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from ..analysis.fitted_problem import DOUBTFUL, FittedProblem
from ..analysis.sums import replicate_groups, rounding_floor, within_groups
from ..formulation.box import Box
from ..formulation.criteria import Criteria
from ..formulation.factors import Array
from ..formulation.region import Region
from ..methods.auto.sites import Sites
from ..methods.auto.surfaces import Surfaces
from ..methods.observed import Observed
from ..methods.search import Search
from .answers import by_response, predicted_answer
from .records import Answer, deferred

_NEAREST, _FURTHER = 200, 60
_ERRORS = 2.5  # within which the truth should lie, as it would for a normal error


def with_errors(answer: Answer, search: Search) -> Answer:
    """The answer with errors, which are worked out only if they are read."""
    # Trials that share random numbers share an error, which no surface through them can see.
    if search.streams in ("common", "schruben-margolin"):
        return answer
    x = search.factors.to_coded(search.factors.vector(answer.x))
    trials = search.replicates(_near(search.history, x))
    return deferred(answer, partial(_appraised, answer, search.factors, search.criteria, trials))


def _appraised(answer: Answer, region: Region, criteria: Criteria, trials: Observed) -> Answer:
    x = region.to_coded(region.vector(answer.x))
    y = np.array([answer.responses[name] for name in criteria.responses])
    repeats = within_groups(trials.y, replicate_groups(trials.x), rounding_floor(trials.y))
    exact = (repeats.ss == 0) & (answer.basis == "observed")
    if exact.all():
        # Without a repeat, nothing tells an observation's noise from the response's roughness.
        return replace(answer, standard_errors=by_response(criteria, 0 * y if repeats.df else None))
    if (surfaces := kriging_of(trials, region)) is None:
        return answer
    fitted = FittedProblem(region, criteria, surfaces)
    found = fitted.prediction(x, answer.level)
    assert found.standard_errors is not None and found.intervals is not None
    widening = special.stdtrit(surfaces.freedom, special.ndtr(_ERRORS)) / _ERRORS
    errors = np.hypot(widening * found.standard_errors, y - found.y) * ~exact
    ends = np.column_stack([np.minimum(found.intervals[0], y), np.maximum(found.intervals[1], y)])
    answer = replace(
        answer,
        standard_errors=by_response(criteria, errors),
        intervals=by_response(criteria, np.where(exact[:, None], np.nan, ends)),
    )
    noisy = [c for c, j in zip(criteria.constraints, criteria.column, strict=True) if not exact[j]]
    if not noisy:
        return answer
    kept = not criteria.violations(y)[exact[criteria.column]].any()
    answer = replace(answer, chance_feasible=kept * fitted.subject_to(noisy).chance_feasible(x))
    return with_caution(answer, lambda: fitted)


def with_caution(answer: Answer, source: Callable[[], FittedProblem]) -> Answer:
    """A doubtful answer with the nearest safe setting, and the objective that is given up there."""
    if answer.chance_feasible is None or answer.chance_feasible >= DOUBTFUL:
        return answer
    fitted = source()
    region, criteria, chance = fitted.region, fitted.criteria, fitted.inequalities.chance_feasible
    x = region.to_coded(region.vector(answer.x))
    if chance(x) >= DOUBTFUL or (safe := fitted.nearest_safe(x, Box.whole(len(x)))) is None:
        return answer
    found = replace(fitted.prediction(safe, answer.level), chance_feasible=chance(safe))
    # Both values are the surfaces', so that an observed answer's luck is not counted as a cost.
    here, there = criteria.value(fitted.predict(np.array([x, safe])))
    cost = float(here - there if criteria.objective.maximized else there - here)
    return replace(answer, cautious=predicted_answer(region, criteria, found), caution_cost=cost)


def _near(points: Observed, x: Array) -> Observed:
    """The nearest points, and a few at every greater distance, which show the slopes."""
    points = points[points.ok]
    order = np.argsort(((points.x - x) ** 2).sum(axis=1).round(14), kind="stable")
    if len(order) > _NEAREST + _FURTHER:
        further = np.linspace(_NEAREST, len(order) - 1, _FURTHER).astype(int)
        order = np.append(order[:_NEAREST], order[further])
    return points[np.sort(order)]


def kriging_of(trials: Observed, region: Region) -> Surfaces | None:
    n, responses = trials.x.shape[1], trials.y.shape[1]
    sites = Sites(n, responses, 60 + 10 * n, region.nominal)
    for point in np.unique(trials.ids):
        same = trials[trials.ids == point]
        sites.add(same.x[0], same.y, point)
    if sites.size < n + 2:
        return None
    surfaces = Surfaces(responses, region.levels)
    surfaces.fit(sites.pooled, Box.whole(n), len(trials))
    surfaces.tune("walled")
    return surfaces
