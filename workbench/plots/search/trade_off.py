"""One response against another: what can be had, the predicted front, and a point picked on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ...analysis.optimum.front import find_front
from ...formulation import text
from ...formulation.checks import unknown
from ...formulation.factors import Array
from ...formulation.objectives import Weighted
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...study.trade_off import aims_of
from ...workflows.problem.restating import box_sample, directions
from ..landscape import Landscape
from ..primitives import Axis, Chart, Layer, Line, Points, style
from .search_charts import limit_rules, response_axis, scatter
from .snapshot import StudySnapshot

_FRONT = style("fit", marker="circle", size=8)
_PICKED = style("guess", colour="ink")


def _frontier(x: Array, y: Array, signs: Sequence[int]) -> tuple[Array, Array]:
    """The points that no other beats on both counts, in order."""
    order = np.lexsort((-signs[1] * y, -signs[0] * x))
    gains = signs[1] * y[order]
    kept = order[gains > np.r_[-np.inf, np.maximum.accumulate(gains)[:-1]]]
    return x[kept], y[kept]


def usual_pair(problem: Problem) -> tuple[str, ...]:
    """Every response, with the two that a trade-off shows at first, across and up, ahead."""
    names, aims = problem.responses.names, aims_of(problem)
    return tuple(dict.fromkeys([*(aims.responses if aims else names)[1::-1], *names]))


def trade_off(
    snapshot: StudySnapshot,
    pair: Sequence[str] | None = None,
    truth: bool = True,
    picked: int | None = None,
) -> Chart:
    """One response against another, with the best that can be had of both."""
    problem, names, front = snapshot.problem, snapshot.problem.responses.names, snapshot.front
    pair = tuple(pair or usual_pair(problem)[:2])
    for name in pair:
        if name not in names:
            raise unknown("response", name, names)
    if len(pair) != 2 or pair[0] == pair[1]:
        return Chart(note="A trade-off needs two different responses.")
    across, up = (names.index(name) for name in pair)
    true = truth and problem.truth is not None
    layers = list(_attainable(snapshot, pair, true, outlined=true or not len(front)))
    if not np.isnan(snapshot.y).all():
        layers += scatter(snapshot, snapshot.y[:, across], snapshot.y[:, up])
    if not layers:
        return Chart(note="The trade-off will appear with the first trials.")
    layers += [*limit_rules(problem, pair[0], "x"), *limit_rules(problem, pair[1], "y")]
    x, y = response_axis(problem, pair[0]), response_axis(problem, pair[1])
    if len(front):
        at = front[list(pair)].to_numpy().T
        layers.append(
            Points(at[0], at[1], hover=_settings(snapshot), label="predicted front", style=_FRONT)
        )
        x, y = (_around(axis, values) for axis, values in zip((x, y), at, strict=True))
        if picked is not None:
            layers.append(
                Points(at[0, [picked]], at[1, [picked]], hover=["your pick"], style=_PICKED)
            )
    if snapshot.best and snapshot.best.responses:
        best_x, best_y = ([snapshot.best.responses[name]] for name in pair)
        label = "compromise" if isinstance(problem.objective, Pareto) else "best"
        layers.append(Points(best_x, best_y, label=label, style=style("best", size=14)))
    return Chart(layers, x, y)


def _attainable(
    snapshot: StudySnapshot, pair: Sequence[str], true: bool, outlined: bool
) -> Iterator[Layer]:
    problem = snapshot.problem
    if (predict := problem.true_responses if true else snapshot.estimate()) is None:
        return
    with np.errstate(all="ignore"):
        y = predict(box_sample(problem))
    y, wants = y[np.isfinite(y).all(axis=1)], directions(problem)
    across, up = (problem.responses.names.index(name) for name in pair)
    faint = style("muted", colour="sky", size=4, opacity=0.35, edge="sky")
    yield Points(y[:500, across], y[:500, up], label="attainable", style=faint)
    if aims_of(problem) and len(y):
        y = np.vstack([y, _true_front(problem)]) if true else y
        y = y[problem.criteria.scaled_to(y).feasible(y)]
    if outlined and len(y) and all(name in wants for name in pair):
        edge = _frontier(y[:, across], y[:, up], [wants[name] for name in pair])
        yield Line(*edge, label=f"{'true' if true else 'fitted'} frontier", style="accent")


@lru_cache(maxsize=4)
def _true_front(problem: Problem) -> Array:
    """Its responses. In several factors, a random sample falls well short of it."""
    region, aims = problem.region, aims_of(problem)
    assert aims is not None

    def true(coded: Array) -> Array:
        return problem.true_responses(region.decode(coded))

    with np.errstate(all="ignore"):
        starts = region.sample(np.random.default_rng(0), 200)
        return find_front(true, region, problem.criteria.scaled_to(true(starts)), aims, starts).y


def _around(axis: Axis, values: Array) -> Axis:
    """Framed on the front, which poor trials would otherwise squeeze into a corner."""
    margin = 0.15 * np.ptp(values)
    return Axis(axis.label, (values.min() - margin, values.max() + margin)) if margin else axis


def _settings(snapshot: StudySnapshot) -> list[str]:
    rows = snapshot.front[list(snapshot.problem.factors)].to_dict("records")
    return [text.settings(row) for row in rows]


def nearest_on_front(front: pd.DataFrame, pair: Sequence[str], x: float, y: float) -> int:
    at = front[list(pair)].to_numpy()
    return int(np.hypot(*((at - [x, y]) / (np.ptp(at, axis=0) + 1e-300)).T).argmin())


def on_the_map(snapshot: StudySnapshot, land: Landscape, picked: int | None) -> Iterator[Layer]:
    """The settings of the front's points, if a trade-off is the aim or one has been picked."""
    problem = snapshot.problem
    if (picked is not None or isinstance(problem.objective, Pareto)) and len(snapshot.front):
        responses = snapshot.front[list(problem.responses)].to_numpy()
        x, y = land.place(problem.region.points_in(snapshot.front), responses)
        yield Points(x, y, hover=_settings(snapshot), label="predicted front", style=_FRONT)
        if picked is not None:
            yield Points(x[[picked]], y[[picked]], label="your pick", style=_PICKED)


def weights_at(snapshot: StudySnapshot, picked: int) -> Weighted | None:
    """The weighted sum that is best at a point of the front; None in a dent."""
    aims = aims_of(snapshot.problem)
    assert aims is not None
    found = snapshot.front.iloc[picked, -len(aims.responses) :].to_numpy(dtype=float)
    if np.isnan(found).any():
        return None
    weights = {name: float(f"{w:.3g}") for name, w in zip(aims.responses, found, strict=True)}
    return Weighted(
        minimize={k: weights[k] for k in aims.minimize},
        maximize={k: weights[k] for k in aims.maximize},
    )


def pick_in_words(snapshot: StudySnapshot, picked: int) -> str:
    responses = snapshot.front.iloc[picked][list(snapshot.problem.responses)].to_dict()
    words = f"At {_settings(snapshot)[picked]}, the fits predict {text.settings(responses)}."
    if (weighted := weights_at(snapshot, picked)) is None:
        return (
            f"{words} No weights lead here, as the front has a dent. A limit on one response would."
        )
    weights = {**weighted.minimize, **weighted.maximize}
    listed = ", ".join(f"{name} {weight:g}" for name, weight in weights.items())
    return f"{words} The weights that lead here: {listed}."
