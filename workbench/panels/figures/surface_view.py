"""The one view of fitted surfaces, which the Search, Design and Data panels share."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from html import escape

import ipywidgets as widgets
import pandas as pd

from ...analysis import FittedOptimum, Surface, ridge_path
from ...analysis.display import informative
from ...analysis.fitted_surfaces import FittedSurfaces
from ...formulation.objectives import Maximize, Minimize
from ...formulation.problem import Problem
from ...formulation.region import Region
from ...formulation.terms import Term
from ...formulation.text import number, settings
from ...plots import profiles, residual_charts, surface_charts
from ...plots.fitted_slice import Fits, among_trials, region_for, retitled
from ...plots.plane import axis_names
from ...plots.primitives import Chart, Grid
from ...plots.primitives.chart import as_grid
from ...workflows.problem.restating import wanted_small
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from .canvas import Canvas
from .surface_controls import AxesChoice, Sliders, TermBoxes

_PICTURES = {
    "contour": "The fitted contours, with the trials.",
    "3-D": "The fitted surface: drag to turn it.",
    "residuals": "Check the fit's assumptions.",
    "profiler": "Move each factor, and see every response with its interval.",
    "optimum": "The best settings by the fits, within the limits and the range tried.",
    "ridge": "The highest or lowest fitted point at each distance from the centre.",
}
_TABLES = {
    "ANOVA": "Each group of terms, given those above it.",
    "by term": "Each term, given all the others.",
    "natural": "The coefficients in natural units, with 95% intervals.",
    "coded": "The coefficients in coded units, with 95% intervals.",
}
_HOW_TO = {
    "drag": "Drag across any chart to move its factor.",
    "click": "Click a trial to leave it out of every fit. Click its cross to take it back.",
}
_ROW_HEIGHT, _PROFILE_HEIGHT, _MOST_PROFILES = 150, 135, 48
_LONGEST_BESIDE = 200  # characters of an equation: a longer one goes under the table
_SOLID_HEIGHT = 380
"""A 3-D scene is as wide as it is high, so only height gives it room."""


class SurfaceView(widgets.VBox):
    """A figure, equation, ANOVA and reading for one response at a time.

    Parameters
    ----------
    height
        Of the figure, in pixels.
    detailed
        Add residuals, the profiler, the stationary point, coefficients and tick-boxes for terms.
    on_change
        Called when a person chooses another response or other terms.
    on_row
        Called with the label of a row that is clicked in a residual plot.

    Attributes
    ----------
    surface
        The fit on show, with the terms as ticked; None while there is only a sentence.
    chart
        The figure on show, as plain data. Its title's further lines say where factors are held.
    held
        Those lines as a sentence; empty if the title has only one.
    """

    def __init__(
        self,
        *,
        height: int = 230,
        detailed: bool = False,
        on_change: Callable[[], object] = lambda: None,
        on_row: Callable[[Hashable], object] | None = None,
    ) -> None:
        super().__init__()
        self.add_class("wb-column")
        self._height, self._detailed, self._on_change = height, detailed, on_change
        self._on_row = on_row
        self._profiled: list[tuple[Surface, str | None]] = []
        self._fits: dict[str, Surface | Callable[[], Surface]] = {}
        self._ticked: dict[tuple, tuple[Sequence[Term], bool]] = {}
        self._axes: Sequence[str] | None = None
        self._at: Mapping[str, float] | None = None
        self._lower_is_better: Sequence[str] = ()
        self._problem: Problem | None = None
        self._label = self.held = ""
        self._best: FittedOptimum | None = None
        self.surface: Surface | None = None
        self.chart: Chart | Grid = Chart()
        self._build()
        self.say("Nothing has been fitted yet.")

    def _build(self) -> None:
        self.message, self.sentence = Message(), Html(classes="wb-hint")
        self.response = controls.choice("response", (), "Whose fit to show.")
        pictures = list(_PICTURES)[: None if self._detailed else 2]
        self.picture = controls.switch(pictures, [_PICTURES[name] for name in pictures])
        self.table_choice = controls.switch(list(_TABLES), list(_TABLES.values()))
        self.canvas = Canvas(height=self._height, name="fitted-surface", on_point=self._point)
        # A change to a widget is a message to the page, so the words share as few as they can.
        self.equation, self.table = Html(classes="wb-hint"), Html(classes="wb-fit-words")
        self.axes = AxesChoice(self._draw, self.message)
        self.sliders = Sliders(self._draw, self.message, lambda: self.best.x)
        self.terms = TermBoxes(self._use_terms)
        controls.on_change(self.response, self._changed, self.message)
        controls.on_change(self.picture, self._draw, self.message)
        controls.on_change(self.table_choice, self._write, self.message)
        self._head = controls.row(self.response, self.picture, classes="wb-pictures")
        if self._detailed:
            self.sliders.table.layout.flex = "1 1 100%"
            beside = controls.column(self.equation, self.terms)
            parts = self.canvas, self.sliders.table, self.sliders, beside
            self.sliders.layout.flex = "1 1 100%"
            figure, held = controls.row(*parts, classes="wb-fit-figure"), self.sliders.levels
            self._body = controls.column(
                controls.row(self.axes, held), figure, self.table_choice, self.table
            )
        else:
            self._body = controls.column(self.axes, self.canvas, self.table)
        self.children = [self._head, self.sentence, self.message, self._body]

    def show(
        self,
        fits: Surface | Fits,
        *,
        label: str = "",
        axes: Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        problem: Problem | None = None,
        minimized: Sequence[str] = (),
    ) -> None:
        """Show a surface, or one of several by response.

        A function in place of a surface is called only when its response is wanted, and the
        ValueError that it may raise is shown instead. ``label`` says what was fitted. ``axes``
        fix the slice, which goes through ``at`` if it is well inside the trials. The ``problem``
        gives the coding, limits and aims; without one, ``minimized`` says where low is good.
        """
        self._fits = {fits.response: fits} if isinstance(fits, Surface) else dict(fits)
        self._label, self._axes, self._at, self._problem = label, axes, at, problem
        self._lower_is_better = wanted_small(problem) if problem else minimized
        names, chosen = tuple(self._fits), self.response.value
        if names != self.response.options:
            set_quietly(self.response, options=names, value=chosen if chosen in names else names[0])
        with self.message.catching():
            self._refresh()

    def set_problem(self, problem: Problem) -> None:
        """Follow a change of aims, limits or bounds that leaves the fits as they are."""
        self._problem, self._lower_is_better, self._best = problem, wanted_small(problem), None
        if self.surface and self.surface.factors.names in (
            problem.region.names,
            problem.factors.names,
        ):
            with self.message.catching():
                self._draw()

    def say(self, sentence: str) -> None:
        """Show a sentence in place of any fit."""
        self._fits = {}
        self.message.clear()
        self._explain(sentence)

    @property
    def surfaces(self) -> dict[str, Surface]:
        """Every response that can be fitted, with its terms as ticked."""
        found = {}
        for name in self._fits:
            with suppress(ValueError):
                found[name] = self._surface_of(name)
        return found

    @property
    def anova(self) -> pd.DataFrame | None:
        """The analysis of variance of the fit on show."""
        return None if self.surface is None else informative(self.surface.anova)

    def _explain(self, sentence: str, surface: Surface | None = None) -> None:
        self.surface = surface
        if surface is None:
            self.chart = Chart(note=sentence)
        self.sentence.say(sentence)
        controls.show(self._head, self._fits)
        controls.show(self.response, len(self._fits) > 1)
        controls.show(self._body, surface)

    def _given(self, name: str) -> tuple[Surface, tuple]:
        """The fit as the panel made it, and the key under which ticks last while it is alike."""
        given = self._fits[name]
        surface = self._fits[name] = given if isinstance(given, Surface) else given()
        return surface, (name, surface.factors.names, surface.polynomial.terms)

    def _surface_of(self, name: str) -> Surface:
        surface, key = self._given(name)
        if key in self._ticked:
            terms, selected = self._ticked[key]
            try:
                return replace(surface.refit(terms), selected=selected)
            except ValueError:
                del self._ticked[key]  # The trials have changed, and no longer support those terms.
        return surface

    def _use_terms(self, surface: Surface) -> None:
        self._ticked[self._given(surface.response)[1]] = surface.polynomial.terms, surface.selected
        self._changed()

    def _changed(self) -> None:
        self._refresh()
        self._on_change()

    def _refresh(self) -> None:
        self._best = None
        try:
            surface = self._surface_of(self.response.value)
        except ValueError as error:
            self._explain(str(error))
            return
        self._explain(self._label, surface)
        if self._detailed:
            self.terms.follow(surface)
            self.sliders.follow(surface, self._at)
        self.axes.follow(axis_names(self._region(surface)))
        self._draw()

    def _region(self, surface: Surface) -> Region:
        return region_for(surface, self._problem)

    def _point(self, chart: int, x: float, y: float, done: bool) -> None:
        """A drag in the profiler moves its factor, and a click on a residual names its row."""
        charts, surface = as_grid(self.chart).charts, self.surface
        if surface is None or chart >= len(charts):
            return
        with self.message.catching():
            if self.picture.value == "profiler" and (name := self._profiled[chart][1]):
                self.sliders.move(name, x)
            elif self.picture.value == "residuals" and self._on_row and done:
                row = residual_charts.row_at(surface, charts[chart], x, y)
                if row is not None:
                    self._on_row(row)

    def _posed(self, surface: Surface) -> Problem:
        """The problem, or for want of one the best of this response alone."""
        if self._problem is not None:
            return self._problem
        name, low = surface.response, surface.response in self._lower_is_better
        tried = {**surface.factors.continuous().between(*surface.span), **surface.factors.choices}
        return Problem(None, tried, objective=Minimize(name) if low else Maximize(name))

    @property
    def best(self) -> FittedOptimum:
        """The best settings by the fits, within the range of their trials."""
        if self.surface is None:
            raise ValueError("Nothing has been fitted yet.")
        if self._best is None:
            fits = self.surfaces if self._problem else self.surface
            self._best = FittedSurfaces(fits, self._posed(self.surface)).answer()
        return self._best

    def _write(self) -> None:
        if (surface := self.surface) is None:
            return
        wanted = self.table_choice.value
        equation = surface.coded_equation if wanted == "coded" else surface.equation
        if len(surface.block_labels) > 1:
            equation += " (average over blocks)"
        if wanted == "coded" and surface.coding:
            equation += f", where ±1 is {surface.coding}"
        above, below = [self.held, equation], [surface.reading]
        aside = ""
        if self._detailed:
            if len(equation) > _LONGEST_BESIDE:
                aside = above.pop()
            above.append(", ".join(f"{k} {number(v, 3)}" for k, v in surface.statistics.items()))
            above.insert(0, _HOW_TO.get(self.canvas.pointer, ""))
            if self._best and self.picture.value == "optimum":
                answer = _paragraphs([self._best.reading], "wb-answer-words")
                self.equation.markup(answer + _paragraphs([self.held]))
            else:
                self.equation.markup(_paragraphs(above))
            above, below = [], [*below, self._shape(surface)]
        self.table.markup(
            _paragraphs(above, "wb-aside")
            + controls.table_html(_table(surface, wanted))
            + _paragraphs(below)
            + _paragraphs([" ".join(surface.notes), aside], "wb-aside")
        )

    def _shape(self, surface: Surface) -> str:
        """The stationary point, which must not be taken for the optimum if it is the opposite."""
        if surface.degree != 2 or surface.polynomial.effects:
            return ""
        canonical, problem = surface.canonical(), self._problem
        if problem is None or not surface_charts.curves_wrong_way(surface, problem):
            return canonical.reading
        way, level = (
            ("upwards", "lowest") if problem.objective.maximized else ("downwards", "highest")
        )
        return (
            f"The aim is to {problem.objective}, but the fit curves {way}, so its best is on a "
            f"limit or at the edge of the trials. It is {level} at {settings(canonical.point)}."
        )

    def _draw(self) -> None:
        if (surface := self.surface) is None:
            return
        picture = self.picture.value
        sliced = len(self.axes.across.options) > 2 and picture in ("contour", "3-D", "optimum")
        controls.show(self.axes, sliced and self._axes is None)
        try:
            figure = self._figure(surface, picture)
        except ValueError as error:
            figure = Chart(note=str(error))
        self.chart, self.held = figure, ""
        if isinstance(figure, Grid):
            row = _PROFILE_HEIGHT if picture == "profiler" else _ROW_HEIGHT
            height = max(self._height, 60 + row * figure.shape[0])
        else:
            height = max(self._height, _SOLID_HEIGHT * bool(figure.z))
            figure, held = retitled(figure)
            self.held = f"{figure.title} {held}." * bool(held)
        if self._detailed:
            for part in (self.sliders, self.sliders.table):
                controls.show(part, picture == "profiler")
            controls.show(self.sliders.levels, picture in ("contour", "3-D", "profiler"))
            wide = picture not in ("contour", "optimum")
            self.canvas.layout.flex = "1 1 100%" if wide else None
        with self.canvas.hold_sync():
            self.canvas.height = height
            pointers = {"profiler": "drag", "residuals": "click" * bool(self._on_row)}
            self.canvas.pointer = pointers.get(picture, "") * isinstance(figure, Grid)
            self.canvas.show(figure)
        self._write()

    def _figure(self, surface: Surface, picture: str) -> Chart | Grid:
        name, problem = surface.response, self._problem
        axes, low = self._axes or self.axes.value, name in self._lower_is_better
        if picture == "residuals":
            return residual_charts.diagnostics(surface)
        if picture == "optimum":
            posed = self._posed(surface)
            return surface_charts.fitted_optimum(self.surfaces, name, posed, self.best, axes)
        if picture == "ridge":
            return surface_charts.path(ridge_path(surface, descent=low))
        if picture == "profiler":
            every = self.surfaces
            self.sliders.report(
                list(every.values()), problem.criteria.constraints if problem else ()
            )
            roomy = len(every) * len(surface.factors) <= _MOST_PROFILES
            shown = list(every.values()) if roomy else [surface]
            self._profiled = profiles.factor_of_each_chart(shown)
            return profiles.profiles(shown, self.sliders.value, problem, every)
        at = self.sliders.value
        if picture == "3-D":
            return surface_charts.surface_3d(
                surface, axes, at=at or among_trials(surface, self._at, problem)
            )
        fits: Fits = {k: surface if k == name else partial(self._surface_of, k) for k in self._fits}
        return surface_charts.fitted_contour(
            fits, name, problem, axes, self._at, at=at, minimized=low, small=not self._detailed
        )


def _paragraphs(texts: Sequence[str], look: str = "") -> str:
    return "".join(f'<p class="{look}">{escape(text)}</p>' for text in texts if text)


def _table(surface: Surface, wanted: str) -> pd.DataFrame:
    if wanted == "ANOVA":
        return informative(surface.anova)
    if wanted == "by term":
        return informative(surface.anova_by_term)
    table = surface.coefficients("coded" if wanted == "coded" else "natural", averaged=True)
    return table.drop(columns="t")
