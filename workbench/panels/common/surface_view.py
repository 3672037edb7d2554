"""The one view of fitted surfaces, which the Search, Design and Data panels share."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import ipywidgets as widgets
import pandas as pd

from ...analysis import Surface, optimum_region, ridge_path
from ...analysis.display import informative
from ...formulation.problem import Problem
from ...formulation.terms import Term
from ...formulation.text import number
from ...plots import residual_charts, surface_charts
from ...plots.fitted_slice import Fits, among_trials
from ...plots.primitives import Chart, Grid
from ...workflows.problem.restating import wanted_small
from . import controls
from .canvas import Canvas
from .controls import Html, Message, set_quietly
from .surface_controls import AxesChoice, Sliders, TermBoxes

_PICTURES = {
    "contour": "The fitted contours, with the trials.",
    "3-D": "The fitted surface: drag to turn it.",
    "residuals": "Check the fit's assumptions.",
    "profiler": "Move each factor, and see every response with its interval.",
    "optimum": "The 95% confidence region for the stationary point.",
    "ridge": "The highest or lowest fitted point at each distance from the centre.",
}
_TABLES = {
    "ANOVA": "Each group of terms, given those above it.",
    "by term": "Each term, given all the others.",
    "natural": "The coefficients in natural units, with 95% intervals.",
    "coded": "The coefficients in coded units, with 95% intervals.",
}
_ROW_HEIGHT = 150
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

    Attributes
    ----------
    surface
        The fit on show, with the terms as ticked; None while there is only a sentence.
    chart
        The figure on show, as plain data. Its title's further lines say where factors are held.
    """

    def __init__(
        self,
        *,
        height: int = 230,
        detailed: bool = False,
        on_change: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__()
        self.add_class("wb-column")
        self._height, self._detailed, self._on_change = height, detailed, on_change
        self._fits: dict[str, Surface | Callable[[], Surface]] = {}
        self._ticked: dict[tuple, tuple[Sequence[Term], bool]] = {}
        self._axes: Sequence[str] | None = None
        self._at: Mapping[str, float] | None = None
        self._lower_is_better: Sequence[str] = ()
        self._problem: Problem | None = None
        self._label = ""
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
        self.canvas = Canvas(height=self._height, name="fitted-surface")
        self.equation, self.table, self.reading = Html(classes="wb-hint"), Html(), Html()
        self.stationary, self.notes = Html(), Html(classes="wb-hint")
        self.held = Html(classes="wb-hint")
        self.axes = AxesChoice(self._draw, self.message)
        self.sliders = Sliders(self._draw, self.message)
        self.terms = TermBoxes(self._use_terms)
        controls.on_change(self.response, self._changed, self.message)
        controls.on_change(self.picture, self._draw, self.message)
        controls.on_change(self.table_choice, self._tabulate, self.message)
        controls.show(self.table_choice, self._detailed)
        controls.show(self.terms, self._detailed)
        figure = [self.axes, self.canvas, self.held, self.sliders, self.equation, self.terms]
        tables = [self.table_choice, self.table, self.reading, self.stationary, self.notes]
        self._body = controls.column(*figure, *tables)
        self._head = controls.row(self.response, self.picture)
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
        fix the slice, which goes through ``at`` if the trials surround it. The ``problem`` gives
        the coding, the limits and the aims; without one, ``minimized`` says where low is good.
        """
        self._fits = {fits.response: fits} if isinstance(fits, Surface) else dict(fits)
        self._label, self._axes, self._at, self._problem = label, axes, at, problem
        self._lower_is_better = wanted_small(problem) if problem else minimized
        names, chosen = tuple(self._fits), self.response.value
        if names != self.response.options:
            set_quietly(self.response, options=names, value=chosen if chosen in names else names[0])
        with self.message.catching():
            self._refresh()

    def set_minimized(self, minimized: Sequence[str]) -> None:
        """Follow a change of aims that leaves the fits as they are."""
        if set(minimized) != set(self._lower_is_better):
            self._lower_is_better = minimized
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
        try:
            surface = self._surface_of(self.response.value)
        except ValueError as error:
            self._explain(str(error))
            return
        self._explain(self._label, surface)
        self.reading.say(surface.reading)
        self.notes.say(" ".join(surface.notes))
        if self._detailed:
            self.stationary.say(surface.canonical().reading if surface.degree == 2 else "")
            self.terms.follow(surface)
            self.sliders.follow(surface, self._at)
        self.axes.follow(surface.factors.names)
        self._tabulate()
        self._draw()

    def _tabulate(self) -> None:
        if (surface := self.surface) is None:
            return
        wanted = self.table_choice.value
        equation = surface.coded_equation if wanted == "coded" else surface.equation
        if len(surface.block_labels) > 1:
            equation += " (average over blocks)"
        if wanted == "coded":
            equation += f", where ±1 is {surface.coding}"
        if self._detailed:
            shares = {"R²": surface.r2, "adjusted": surface.adjusted_r2}
            shares["predicted"] = surface.predicted_r2
            equation += "\n" + ", ".join(f"{k} {number(share, 3)}" for k, share in shares.items())
        self.equation.say(equation)
        self.table.tabulate(_table(surface, wanted))

    def _draw(self) -> None:
        if (surface := self.surface) is None:
            return
        picture = self.picture.value
        sliced = len(surface.factors) > 2 and picture in ("contour", "3-D", "optimum")
        controls.show(self.axes, sliced and self._axes is None)
        controls.show(self.sliders, picture == "profiler")
        try:
            figure = self._figure(surface, picture)
        except ValueError as error:
            figure = Chart(note=str(error))
        rows = figure.shape[0] if isinstance(figure, Grid) else 1
        solid = isinstance(figure, Chart) and figure.z is not None
        self.canvas.height = max(self._height, _SOLID_HEIGHT * solid, 60 + _ROW_HEIGHT * rows)
        self.chart, held = figure, ""
        if isinstance(figure, Chart) and "\n" in figure.title:
            subject, *lines = figure.title.split("\n")
            figure, held = replace(figure, title=subject), f"{subject} {' '.join(lines)}."
        self.held.say(held)
        self.canvas.show(figure)

    def _figure(self, surface: Surface, picture: str) -> Chart | Grid:
        axes, low = self._axes or self.axes.value, surface.response in self._lower_is_better
        if picture == "residuals":
            return residual_charts.diagnostics(surface)
        if picture == "optimum":
            return surface_charts.confidence_region(optimum_region(surface), axes, minimized=low)
        if picture == "ridge":
            return surface_charts.path(ridge_path(surface, descent=low))
        if picture == "profiler":
            every = list(self.surfaces.values())
            self.sliders.report(every)
            roomy = len(every) <= 4 and len(surface.factors) <= 3
            return surface_charts.profiler(every if roomy else surface, self.sliders.value)
        at = self._at or self.sliders.value
        if picture == "contour":
            fits = {name: partial(self._surface_of, name) for name in self._fits}
            return surface_charts.fitted_contour(
                {**fits, surface.response: surface},
                surface.response,
                self._problem,
                axes,
                at,
                minimized=low,
            )
        return surface_charts.surface_3d(surface, axes, at=among_trials(surface, at, self._problem))


def _table(surface: Surface, wanted: str) -> pd.DataFrame:
    if wanted == "ANOVA":
        return informative(surface.anova)
    if wanted == "by term":
        return informative(surface.anova_by_term)
    table = surface.coefficients("coded" if wanted == "coded" else "natural", averaged=True)
    return table.drop(columns="t")
