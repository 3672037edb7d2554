"""The levels of a search's choices, side by side: what was observed, and the best predicted."""

from typing import NamedTuple

import numpy as np

from ...formulation import text
from ...formulation.factors import Array
from ..primitives import Axis, Chart, Layer, Points, Rule, style
from .search_charts import response_axis, scatter
from .snapshot import StudySnapshot

_TRIED = 600
_SPREAD = 0.5  # of the room between two levels, over which the trials run in their order


class Level(NamedTuple):
    """One level of a choice, with the natural point at it that is predicted to be best."""

    name: str
    place: int
    point: Array | None = None
    value: float = np.nan
    feasible: bool = False


def levels(snapshot: StudySnapshot) -> list[Level]:
    """Every level of every choice, in the order of the chart."""
    region, predict = snapshot.problem.region, snapshot.estimate()
    every = [Level(k, i) for k, kind in region.choices.items() for i in range(len(kind.levels))]
    if predict is None:
        return every
    scattered = region.decode(region.sample(np.random.default_rng(0), _TRIED))
    tried = np.vstack([snapshot.current, snapshot.x[-_TRIED:], scattered])
    criteria = snapshot.problem.criteria.scaled_to(snapshot.y)

    def at_its_best(level: Level) -> Level:
        points = tried.copy()
        points[:, region.column(level.name)] = level.place
        if not len(points := points[region.permits(points)]):
            return level
        with np.errstate(all="ignore"):
            y = predict(points)
            best = criteria.order(y)[0]
        value, feasible = float(criteria.value(y[best])), bool(criteria.feasible(y[best]))
        return level._replace(point=points[best], value=value, feasible=feasible)

    return [at_its_best(level) for level in every]


def in_words(snapshot: StudySnapshot, level: Level) -> str:
    region, label = snapshot.problem.region, snapshot.problem.objective.label
    which = f"{level.name} = {region.choices[level.name].levels[level.place]}"
    tried = int((snapshot.x[:, region.column(level.name)] == level.place).sum())
    words = f"{which} has had {text.count(tried, 'trial')}."
    if level.point is None:
        return words
    where = text.settings({k: v for k, v in region.named(level.point).items() if k != level.name})
    found = f"Its predicted best is {label} = {text.number(level.value)}"
    return f"{words} {found}{f', at {where}' * bool(where)}{', infeasible' * (not level.feasible)}."


def levels_chart(snapshot: StudySnapshot, picked: int | None = None) -> Chart:
    problem, region = snapshot.problem, snapshot.problem.region
    if not region.choices:
        return Chart(note="This problem has no choice among its factors.")
    if np.isnan(snapshot.y).all():
        return Chart(note="The trials at each level will appear here.")
    every = levels(snapshot)
    with np.errstate(all="ignore"):
        values = problem.criteria.value(snapshot.y)
    order = _SPREAD * (np.linspace(0, 1, len(values)) - 0.5)
    layers: list[Layer] = []
    for first, level in enumerate(every):
        if not level.place:
            places = first + snapshot.x[:, region.column(level.name)] + order
            layers += scatter(snapshot, places, values)
            layers += [Rule(x=first - 0.5, style="muted")] * bool(first)
    best, hover = np.array([k.value for k in every]), [in_words(snapshot, k) for k in every]
    shown = np.where([level.feasible for level in every], best, np.nan)
    layers.append(
        Points(range(len(every)), shown, hover=hover, label="predicted best", style="fit")
    )
    if picked is not None:
        layers.append(Points([picked], best[[picked]], style=style("guess", colour="ink")))
    names = [str(region.choices[level.name].levels[level.place]) for level in every]
    across = Axis(" | ".join(region.choices), (-0.6, len(every) - 0.4), categories=names)
    return Chart(layers, across, _framed(response_axis(problem, problem.objective.label), values))


def _framed(axis: Axis, values: Array) -> Axis:
    """On a log scale where a few poor trials would squeeze the rest together."""
    known = values[np.isfinite(values)]
    return Axis(axis.label, log=bool(known.size and 0 < 5 * known.min() < known.max()))
