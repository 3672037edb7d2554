"""The map of a problem: contours, limits and the infeasible side, for trials to be drawn on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..formulation.checks import unknown
from ..formulation.constraints import Constraint
from ..formulation.factors import Array
from ..formulation.objectives import Desirability, Goals
from ..formulation.problem import Problem
from ..formulation.text import number, settings, with_unit
from ..workflows.problem.restating import wanted_small
from .known_limits import far_outside, ruled_out, ruled_out_along
from .plane import Plane
from .primitives.chart import Axis, Chart, Layer, Line, Points, Polygon, Rule, Text
from .primitives.contours import Boundary, Contour, Field, Shading, contour_levels
from .primitives.layers import joined, rectangle
from .primitives.styles import series, style
from .triangle import plane_of

Predictor = Callable[[Array], Array]
"""Takes rows of natural settings, and gives a row of all the problem's responses for each."""

_GRID, _COARSE_GRID, _CURVE_GRID = 57, 25, 201
_NEARLY_WHOLE = 0.55
_KEPT = 10
_MOST_CURVES = 7


def limit_text(limit: Constraint) -> str:
    sign = {"<=": "≤", ">=": "≥", "==": "="}[limit.op]
    return f"{limit.response} {sign} {number(limit.limit, 6)}"


def aims_of(problem: Problem) -> list[Constraint]:
    """The goals, or the ends of what is desirable at all, as limits."""
    objective = problem.objective
    if isinstance(objective, Goals):
        return [goal.target for goal in objective.goals]
    desires = objective.desires if isinstance(objective, Desirability) else {}
    return [
        Constraint(name, op, end)
        for name, desire in desires.items()
        for op, end in ((">=", desire.low), ("<=", desire.high))
        if end is not None
    ]


class Landscape:
    """A problem's surface over a `Plane`. Its layers are worked out once, so keep it.

    Parameters
    ----------
    predict
        ``problem.true_responses``, a fit's predictions, or None to draw only the axes.
    source
        What the surface is, for the title: "True" or "Fitted".
    response
        The response to draw; by default the objective.
    overlay
        Whether to colour the region where every limit and goal is met.
    """

    def __init__(
        self,
        problem: Problem,
        predict: Predictor | None,
        plane: Plane | None = None,
        *,
        source: str = "True",
        response: str | None = None,
        overlay: bool = False,
    ) -> None:
        if response is not None and response not in problem.responses:
            raise unknown("response", response, problem.responses)
        self.problem, self.predict, self.source = problem, predict, source
        self.plane = plane or plane_of(problem.region, at=problem.region.vector(problem.start))
        nominal = [name for name in self.plane.names if name in problem.factors.choices]
        if nominal and not self.plane.is_curve:
            raise ValueError(f"The choice {nominal[0]!r} has no order, so it cannot be an axis.")
        self.response, self.overlay = response, overlay
        name = response or problem.objective.label
        known = problem.responses.get(name)
        self.quantity = with_unit(name, known.unit if known else "")

    def heights(self, responses: ArrayLike) -> Array:
        """The quantity that is drawn, from rows of responses."""
        criteria = self.problem.criteria
        with np.errstate(all="ignore"):
            if self.response is None:
                return criteria.value(responses)
        return criteria.named(responses)[self.response]

    def place(self, points: ArrayLike, responses: ArrayLike | None = None) -> tuple[Array, Array]:
        """Where natural points go on the chart. On a curve they stand at their responses."""
        rows = np.reshape(np.asarray(points, dtype=float), (-1, len(self.plane.factors)))
        x, *up = self.plane.place(rows).T
        if up:
            return x, up[0]
        if responses is None and self.predict and len(rows):
            responses = self.predict(self.problem.region.unlimited.runnable(rows))
        return x, np.zeros(len(rows)) if responses is None else self.heights(responses)

    def points(
        self, points: ArrayLike, label: str, look: str, hover: Sequence[str] | None = None
    ) -> Points:
        """Natural points as a layer."""
        return Points(*self.place(points), hover=hover, label=label, style=look)

    def chart(self, layers: Sequence[Layer] = (), title: str | None = None) -> Chart:
        """The map with further layers on top."""
        plane = self.plane
        if scales := plane.scales():  # These hide what is off a triangle, such as a box's corner.
            boxes = [layer for layer in layers if isinstance(layer, Polygon)]
            layers = [*boxes, *scales, *(k for k in layers if not isinstance(k, Polygon))]
        return Chart(
            # Even an empty layer brings out the axes, so that a blank map can be clicked.
            [*(self.layers or [Line(plane.ticks(1)[0], [np.nan])]), *layers],
            plane.axis(0, surrounded=True),
            Axis(self.quantity) if plane.is_curve else plane.axis(1, surrounded=True),
            title=self.title if title is None else title,
            square=not plane.is_curve,
            aspect=plane.aspect,
        )

    def overview(self, window: Plane, layers: Sequence[Layer] = ()) -> Chart | None:
        """This whole map in outline, with a window marked on it. None if that shows it all."""
        if window.is_curve or window.share > _NEARLY_WHOLE:
            return None
        frame = rectangle(*window.ticks(2).ravel())
        seen = Polygon(*frame.T, label="in view", style=style("ink", width=2, fill=0.1))
        return replace(
            self.chart(),
            layers=[*self._outline, *self.plane.scales()[:3:2], *layers, seen],
            title="",
        )

    @cached_property
    def _outline(self) -> list[Layer]:
        fields = self._drawn(self.plane, _COARSE_GRID)
        parts = [part for field in fields if isinstance(field, Field) for part in field.drawing]
        return [
            replace(part, style=style(part.style, width=style(part.style).width / 2, hatched=False))
            for part in parts
        ]

    def compared(self, predict: Predictor) -> list[Layer]:
        """Another surface's contours and limits, at this one's levels, to lay over it."""
        other = Landscape(self.problem, predict, self.plane, response=self.response)
        look = style("fit", width=1.8)
        if self.plane.is_curve:
            return [replace(other.layers[-1], label="fitted", style=look)]
        own = next(layer for layer in self.layers if isinstance(layer, Contour))
        layers: list[Layer] = []
        for layer in other.layers:
            if isinstance(layer, Contour):
                lines = replace(layer, levels=own.heights, filled=False, label="fitted contours")
                layers.append(replace(lines, style=look))
            elif isinstance(layer, Boundary) and layer.style != "known":
                limit = style(look, width=2.4, dash="dot")
                layers.append(replace(layer, text=f"fitted {layer.text}", label="", style=limit))
        return layers

    @property
    def title(self) -> str:
        if self.predict is None:
            return "The surface is unknown"
        held = self.plane.held
        where = f" at {settings(held, 3)}" if 0 < len(held) <= 3 else ", a slice" * bool(held)
        return f"{self.source} {self.quantity}{where}"

    @cached_property
    def layers(self) -> list[Layer]:
        if self.plane.is_curve:
            return self._drawn(self.plane, _CURVE_GRID)
        return self._drawn(self.plane.surroundings, _GRID)

    def _drawn(self, plane: Plane, size: int) -> list[Layer]:
        if self.predict is None:
            return [] if plane.is_curve else ruled_out(plane, size)
        ticks, responses = self._responses(plane, size)
        if plane.is_curve:
            return self._curve(ticks, responses)
        return [*self._map(ticks, responses), *ruled_out(plane, size)]

    def _responses(self, plane: Plane, size: int) -> tuple[Array, Array]:
        """Over a grid. Where no trial can go they mean nothing, and are NaN."""
        assert self.predict is not None
        ticks, points = plane.grid(size)
        shown = ~far_outside(plane, size).ravel() if plane.factors.limits else slice(None)
        responses = np.full((len(points), len(self.problem.responses)), np.nan)
        if len(points[shown]):
            with np.errstate(all="ignore"):
                responses[shown] = self.predict(points[shown])
        return ticks, responses.reshape(*map(len, ticks), -1)

    def _misses(self, limits: Sequence[Constraint], responses: Array) -> Array:
        """Above zero where some limit is broken. An exact equality is left to its line."""
        values = self.problem.criteria.named(responses)
        worst = np.full(responses.shape[:-1], -np.inf)
        for limit in limits:
            gap = values[limit.response] - limit.limit
            if limit.op != "==":
                miss = gap if limit.op == "<=" else -gap
            elif limit.tolerance:
                miss = np.abs(gap) - limit.tolerance
            else:
                continue
            worst = np.maximum(worst, miss / (np.abs(gap[np.isfinite(gap)]).max(initial=0) or 1))
        return np.maximum(worst, -1)

    def _shadings(self, responses: Array) -> list[tuple[Array, str, str]]:
        limits, aims = self.problem.criteria.constraints, aims_of(self.problem)
        shadings = [(self._misses(limits, responses), "infeasible", "infeasible")] * bool(limits)
        if (self.overlay or aims) and (limits or aims):
            shadings.append((-self._misses([*limits, *aims], responses), "all met", "feasible"))
        return shadings

    def _limits(self) -> list[tuple[Constraint, str]]:
        limits = [(limit, "limit") for limit in self.problem.criteria.constraints]
        return [*limits, *((aim, "goal") for aim in aims_of(self.problem))]

    def _levels(self, heights: Array, responses: Array) -> Array:
        """Closer over the feasible part, if the usual levels would all but miss it."""
        usual = contour_levels(heights)
        feasible = heights[self._misses(self.problem.criteria.constraints, responses) <= 0]
        if feasible.size < 0.03 * heights.size or not (close := contour_levels(feasible, 6)).size:
            return usual
        outside = usual[(usual < np.nanmin(feasible)) | (usual > np.nanmax(feasible))]
        return np.r_[close, outside] if len(usual) - len(outside) < 3 else usual

    def _map(self, ticks: Array, responses: Array) -> list[Layer]:
        x, y = ticks
        objective = self.problem.objective
        whole = self.response in (None, objective.label)
        smaller = not objective.maximized if whole else self.response in wanted_small(self.problem)
        # A search is busiest near the optimum, so no label goes there.
        optimum = self.problem.optimum
        taken = [self.plane.place(self.plane.factors.vector(optimum))] if optimum else []
        values, lines = self.problem.criteria.named(responses), []
        for limit, look in self._limits():
            z, words = values[limit.response], limit_text(limit)
            line = Boundary(x, y, z, limit.limit, words, taken=[*taken], label=look, style=look)
            taken += [np.ravel([part.x, part.y]) for part in line.parts if isinstance(part, Text)]
            lines.append(line)
        heights = self.heights(responses)
        contour = Contour(
            x, y, heights, self._levels(heights, responses), reverse=smaller, taken=taken
        )
        shadings = self._shadings(responses)
        shaded = [Shading(x, y, z, label=label, style=look) for z, label, look in shadings]
        return [contour, *shaded, *lines]

    def _curve(self, ticks: Array, responses: Array) -> list[Layer]:
        (x,), heights = ticks, self.heights(responses)
        known = heights[np.isfinite(heights)]
        layers: list[Layer] = []
        for z, label, look in self._shadings(responses) if known.size else ():
            edges = np.flatnonzero(np.diff(np.r_[0, z > 0, 0])).reshape(-1, 2)
            boxes = [rectangle(x[a], x[b - 1], known.min(), known.max()) for a, b in edges]
            layers.append(Polygon(*joined(boxes), label=label, style=look))
        values = self.problem.criteria.named(responses)
        for limit, look in self._limits():
            crossings = np.flatnonzero(
                np.abs(np.diff(np.sign(values[limit.response] - limit.limit))) > 0
            )
            places = (x[crossings] + x[crossings + 1]) / 2
            layers += [Rule(x=at, label=limit_text(limit), style=look) for at in places.tolist()]
        curves = self._curves(x, heights)
        every = np.concatenate([np.asarray(curve.y) for curve in curves])
        if np.isfinite(every).any():
            layers += ruled_out_along(self.plane, len(x), np.nanmin(every), np.nanmax(every))
        return [*layers, *curves]

    def _curves(self, x: Array, heights: Array) -> list[Line | Points]:
        """The plane's own curve, last, after one for each other level of the first choice."""
        plane, region, label = self.plane, self.plane.factors, f"{self.source.lower()} curve"
        if plane.names[0] in region.choices:
            levels = np.unique(x.round(), return_index=True)
            return [
                Points(
                    levels[0],
                    heights[levels[1]],
                    label=f"{self.source.lower()} means",
                    style="accent",
                )
            ]
        curves: list[Line | Points] = []
        for name, choice in list(region.choices.items())[:1]:
            column, label = region.column(name), settings({name: plane.held[name]})
            for place, level in list(enumerate(choice.levels))[:_MOST_CURVES]:
                if place != plane.at[column]:
                    other = plane.through(
                        np.where(np.arange(len(region)) == column, place, plane.at)
                    )
                    there = self.heights(self._responses(other, len(x))[1])
                    curves.append(
                        Line(x, there, label=str(level), style=series(place + 1, width=1.5))
                    )
        return [*curves, Line(x, heights, label=label, style="accent")]


def surface_key(problem: Problem) -> tuple[object, ...]:
    """All that the true picture depends on, which the start and the noise are not part of."""
    parts = problem.truth, problem.factors, problem.objective, problem.constraints
    return (*parts, problem.parameters, problem.responses.names)


class Landscapes:
    """Makes landscapes, and keeps the last few."""

    def __init__(self) -> None:
        self._kept: list[tuple[object, Landscape]] = []

    def of(
        self,
        problem: Problem,
        plane: Plane,
        true: bool,
        fitted: Predictor | None,
        response: str | None = None,
        overlay: bool = False,
    ) -> Landscape:
        """The true surface if ``true``, and otherwise the fitted one."""
        key = surface_key(problem), true or fitted, plane, response, overlay
        predict, source = (problem.true_responses, "True") if true else (fitted, "Fitted")
        land = next((land for known, land in self._kept if known == key), None) or Landscape(
            problem, predict, plane, source=source, response=response, overlay=overlay
        )
        others = [entry for entry in self._kept if entry[1] is not land]
        self._kept = [*others[-_KEPT:], (key, land)]
        return land
