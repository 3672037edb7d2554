"""The main picture of a search: the contour, the trials, the path and one step's marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ...formulation import text
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...methods import marks
from ...workflows.race.gap import Gap
from ..landscape import Landscape, Landscapes, surface_key
from ..plane import Plane
from ..primitives import Chart, Contour, Layer, Line, Points, style
from ..primitives.labels import labelled
from ..primitives.styles import StyleLike
from ..surface_charts import sample
from ..triangle import plane_of
from .guess import Guess
from .mark_layers import Place, coded_extent, mark_layers, region_layer
from .snapshot import StudySnapshot
from .trade_off import on_the_map

_FADING_REGIONS = 6
_BACKGROUND = ("path of the best", "earlier regions")
_ELSEWHERE = "at other levels"
_FAINT = style("trial", colour="grey", hollow=True, width=1)
_LEGEND = (
    *("fitted contours", "this step's trials", "earlier trials", "earlier trials (projected)"),
    *(_ELSEWHERE, "failed trials", "ruled out", "infeasible", "all met", *_BACKGROUND),
)
_BUSY = 5
"""With this many names of the method's own on the map, the best point's goes in the legend."""


@dataclass(frozen=True)
class View:
    """How to look at a search. `workbench.plot` describes the first six fields.

    A close-up is ``aspect`` times as wide as it is high, and ``room`` times as large as the move.
    """

    axes: Sequence[str] | None = None
    response: str | None = None
    truth: bool = True
    close_up: bool = False
    overlay: bool = False
    compare: bool = False
    aspect: float = 1.3
    room: float = 1.25
    picked: int | None = None  # a row of the predicted front
    through: Array | None = None  # the natural point of the slice, if not the best so far


class SearchMap:
    """Draws one snapshot after another, and keeps whatever they have in common.

    Attributes
    ----------
    landscape
        That of the latest chart.
    """

    landscape: Landscape

    def __init__(self) -> None:
        self._landscapes = Landscapes()
        self._optimum: tuple[object, Array | None] = (None, None)

    def optimum(self, problem: Problem) -> Array | None:
        """The true optimum in natural units, if the truth is known and has a feasible point."""
        if problem.truth is None or isinstance(problem.objective, Pareto):
            return None
        if problem.optimum:
            return problem.region.vector(problem.optimum)
        if self._optimum[0] != surface_key(problem):
            with np.errstate(all="ignore"):
                gap = Gap(problem)
            found = problem.region.vector(gap.optimum)
            self._optimum = surface_key(problem), found if gap.violation(found) < 1e-2 else None
        return self._optimum[1]

    def _landscape(self, snapshot: StudySnapshot, view: View, plane: Plane) -> Landscape:
        problem = snapshot.problem
        true = view.truth and problem.truth is not None
        fitted = None if true else snapshot.estimate()
        return self._landscapes.of(problem, plane, true, fitted, view.response, view.overlay)

    def chart(self, snapshot: StudySnapshot, view: View, guess: Guess | None = None) -> Chart:
        problem, factors = snapshot.problem, snapshot.problem.region
        through = snapshot.current if view.through is None else view.through
        plane = whole = plane_of(factors, view.axes, through)
        if view.close_up:
            reach = [_move(snapshot), *(guess.reach(snapshot) if guess else ())]
            plane = whole.framing(np.vstack(reach), view.aspect, view.room)
        land = self.landscape = self._landscape(snapshot, view, plane)
        true = land.source == "True"

        def place(coded: Array) -> tuple[Array, Array]:
            natural = factors.to_natural(coded)
            if plane.is_curve and land.predict is None and len(snapshot.x):
                nearest = np.abs(natural[:, None] - snapshot.x).sum(axis=2).argmin(axis=1)
                return land.place(natural, snapshot.y[nearest])
            return land.place(natural)

        fit = snapshot.latest_predictor() if true and view.compare else None
        layers = land.compared(fit) if fit else list(_fitted_contours(snapshot, land))
        layers += () if view.close_up else _earlier_regions(snapshot, place)
        if true and (optimum := self.optimum(problem)) is not None:
            hover = [f"true optimum: {text.settings(factors.named(optimum))}"]
            layers.append(land.points(optimum, "true optimum", "optimum", hover))
        old, new = _trials(snapshot, land, place)
        drawn = list(mark_layers(_marks_to_draw(snapshot), place))
        on_top = [isinstance(layer, Points) and bool(layer.label) for layer in drawn]
        path = list(_path(snapshot, place))
        layers += [*path, *old]
        layers += [layer for layer, top in zip(drawn, on_top, strict=True) if not top]
        layers += [*new, *(layer for layer, top in zip(drawn, on_top, strict=True) if top)]
        layers += on_the_map(snapshot, land, view.picked)
        if view.through is not None and view.picked is None:
            layers.append(land.points(view.through, "best at this level", "fit"))
        answer = list(_answer(snapshot, place))
        layers += [*answer, *(guess.layers(snapshot, place) if guess else ())]
        way = [
            replace(layer, style=style("path", width=1.2))
            for layer in path
            if isinstance(layer, Line)
        ]
        overview = self._landscape(snapshot, view, whole).overview(plane, way)
        keyed, unwritten = _spare_labels(snapshot, [*path, *answer], drawn)
        return labelled(land.chart(layers), [*keyed, *_LEGEND], overview, unwritten=unwritten)


def _marks_to_draw(snapshot: StudySnapshot) -> list[marks.Mark]:
    """Before the first step, its points are drawn as planned and must not look like trials."""
    ahead = not snapshot.number
    return [m for m in snapshot.marks if not (ahead and getattr(m, "role", "") == "candidate")]


def _spare_labels(
    snapshot: StudySnapshot, usual: Sequence[Layer], drawn: Sequence[Layer]
) -> tuple[list[str], list[str]]:
    """The labels to move to the legend and those to leave out, so that the method's stand out."""
    lone = [k for k in drawn if isinstance(k, Points) and k.label and np.size(k.x) == 1]
    busy = len({layer.label for layer in drawn} - {""}) >= _BUSY
    keyed, unwritten = [], list(_BACKGROUND)
    for layer in (each for each in usual if isinstance(each, Points)):
        named = any(np.array_equal(layer.x, k.x) and np.array_equal(layer.y, k.y) for k in lone)
        if layer.label.startswith("best so far") and (busy or named):
            keyed.append(layer.label)
        elif layer.label == "start" and (snapshot.number > 1 or named):
            unwritten += ["start"] * all(k.label != "start" for k in lone)
    return keyed, unwritten


def _move(snapshot: StudySnapshot) -> Array:
    """The coded points that a close-up must show: this step's trials and marks."""
    coded = snapshot.problem.region.to_coded
    natural = np.vstack([snapshot.x[snapshot.first_new :], snapshot.current, snapshot.planned])
    return np.vstack([coded(natural), *coded_extent(snapshot.marks)])


def _fitted_contours(snapshot: StudySnapshot, land: Landscape) -> Iterator[Layer]:
    mark = snapshot.latest(marks.Fit)
    if mark is None or not mark.contours or (predict := snapshot.predictor(mark)) is None:
        return
    factors, plane = snapshot.problem.region, land.plane
    coded = np.vstack([snapshot.points.x[list(mark.ids)], *coded_extent(snapshot.marks)])
    reach = Box.spanning(coded)
    window = Box.whole(len(factors)).near(reach.centre, reach.half + 0.5 * reach.half.max())
    if not (window.half[plane.columns] > 0).all():
        return
    near = Plane(factors, plane.names, snapshot.current, window)
    ticks, points = (near if type(plane) is Plane else plane).grid(35)
    shown = window.contains(factors.to_coded(points)) | (type(plane) is Plane)
    allowed = (plane.excess(points) <= 0).all(axis=1) & plane.covers(points)
    z = np.where(shown & allowed, land.heights(predict(points)), np.nan)
    if plane.is_curve:
        yield Line(ticks[0], z, label=mark.label, style="fit")
    else:
        look = style("fit", width=1.3)
        x, y = ticks
        z = z.reshape(len(y), len(x))
        yield Contour(x, y, z, filled=False, numbered=False, label="fitted contours", style=look)


def _earlier_regions(snapshot: StudySnapshot, place: Place) -> Iterator[Layer]:
    steps = snapshot.steps[-1 - 20 * _FADING_REGIONS : -1]
    regions = (mark for step in steps for mark in step.marks if isinstance(mark, marks.Region))
    distinct = list({(*mark.low, *mark.high): mark for mark in regions}.values())
    for age, mark in enumerate(reversed(distinct[-_FADING_REGIONS:])):
        look = style("design", fill=0, width=1.5, opacity=0.55 * 0.72**age)
        yield region_layer(mark, place, "earlier regions", look)


def _surrounds(snapshot: StudySnapshot, point: Array) -> bool:
    """Whether the first trials include a point, or are centred on it."""
    coded = snapshot.problem.region.to_coded
    first = coded(snapshot.x[: snapshot.steps[0].rows.stop if snapshot.steps else None])
    places = np.vstack([first, first.mean(axis=0)]) if len(first) else coded([point])
    return bool(np.isclose(places, coded(point), atol=0.02).all(axis=1).any())


def _path(snapshot: StudySnapshot, place: Place) -> Iterator[Layer]:
    region = snapshot.problem.region
    coded = region.to_coded
    visited = [(*region.vector(step.best.x),) for step in snapshot.steps if step.best]
    if snapshot.study.method is not None and not snapshot.given:
        start = (*region.vector(snapshot.problem.start),)
        # Some methods never run their start, and then it has no place on their map.
        if not len(snapshot.x) or _surrounds(snapshot, np.array(start)):
            visited.insert(0, start)
            hover = [f"start: {text.settings(snapshot.problem.start)}"]
            yield Points(*place(coded([start])), hover=hover, label="start", style="start")
    visited = [point for point, _ in groupby(visited)]
    wanders = isinstance(snapshot.problem.objective, Pareto)
    if len(visited) > 1 and not wanders and (~region.nominal).sum() > 1:
        yield Line(*place(coded(visited)), label="path of the best", style="path")
    if len(planned := snapshot.planned):
        hover = [text.settings(snapshot.problem.region.named(point)) for point in planned]
        yield Points(*place(coded(planned)), hover=hover, label="next trials", style="planned")


@lru_cache(maxsize=4096)
def _described(trial: int, names: tuple[str, ...], values: tuple[float | str, ...]) -> str:
    return f"trial {trial}\n" + text.settings(dict(zip(names, values, strict=True))).replace(
        ", ", "\n"
    )


def _trials(snapshot: StudySnapshot, land: Landscape, place: Place) -> tuple[list[Layer], ...]:
    """The layers of the earlier trials, and those of this step's."""
    problem, rows = snapshot.problem, np.arange(len(snapshot.x))
    failed, new = snapshot.failed, rows >= snapshot.first_new
    names = (*problem.factors, *problem.responses)
    plain = problem.region is problem.factors and not problem.factors.choices
    errors = [name for name in snapshot.trials if name.rstrip("_") == "error"]

    def hover(row: int) -> str:
        if failed[row]:
            cause = f"{snapshot.trials[errors[-1]].iloc[row]:.80}"
            return f"trial {row + 1} failed: {cause}"
        x = snapshot.x[row].tolist() if plain else problem.region.named(snapshot.x[row]).values()
        return _described(row + 1, names, (*x, *snapshot.y[row].tolist()))

    def layer(chosen: NDArray[np.bool_], label: str, look: StyleLike) -> Points:
        some = rows[chosen][sample(max(1, int(chosen.sum())))]
        if failed[some].any():
            x, y = place(problem.region.to_coded(snapshot.x[some]))
        else:
            x, y = land.place(snapshot.x[some], snapshot.y[some])
        return Points(x, y, hover=[hover(row) for row in some], label=label, style=look)

    plane, old = land.plane, ~new & ~failed
    held = ~np.isin(problem.region.names, plane.names)
    seen = " (projected)" * bool((held & ~problem.region.nominal).any())
    other = (snapshot.x != plane.at)[:, held & problem.region.nominal].any(axis=1)
    elsewhere = [layer(old & other, _ELSEWHERE, _FAINT)] if (old & other).any() else []
    return (
        [*elsewhere, layer(old & ~other, f"earlier trials{seen}", "trial")],
        [
            layer(new & ~failed, "this step's trials", style("new", size=10)),
            layer(failed, "failed trials", "failed"),
        ],
    )


def _answer(snapshot: StudySnapshot, place: Place) -> Iterator[Layer]:
    if best := snapshot.best:
        if safe := best.cautious:
            region = snapshot.problem.region
            x, y = place(region.to_coded([region.vector(safe.x)]))
            yield Points(x, y, hover=[best.caution], label="cautious setting", style="direction")
        label = "answer" if snapshot.is_latest and snapshot.study.stop_reason else "best so far"
        label = "compromise" if isinstance(snapshot.problem.objective, Pareto) else label
        label += "" if best.feasible or best.basis == "chosen" else " (infeasible)"
        x, y = place(snapshot.problem.region.to_coded([snapshot.current]))
        hover = [f"{label}, {best.basis}: {text.settings(best.x)}"]
        yield Points(x, y, hover=hover, label=label, style=style("best", size=16))
