"""The Design panel's right side: the fitted surface, the curves along a path, or a confirmation."""

from collections.abc import Callable
from dataclasses import replace

import ipywidgets as widgets

from ...analysis import Surface
from ...analysis.fitted_surfaces import FittedSurfaces
from ...formulation.terms import MODELS
from ...plots.landscape import Predictor
from ...plots.search.search_charts import line_charts
from ...study.study import Study
from ...workflows.manual import captions
from ...workflows.manual.fits import fitted_problem
from ...workflows.manual.moves import Suggestion
from ...workflows.manual.session import SCOPES, ManualSession
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..figures.canvas import Canvas
from ..figures.surface_view import SurfaceView

_VIEWS = {
    "surface": "The fit to the design.",
    "along the path": "Each response against the step λ.",
    "confirmation": "The latest fresh replications at an answer.",
    "trials": "Every trial so far.",
}
_NOT_YET = "Nothing has been run yet. The fitted surface and its ANOVA will appear here."


class DesignResults(widgets.VBox):
    """Fits the session's trials. ``changed`` is called when a person alters the fit.

    Attributes
    ----------
    surfaces, fitted, predict
        The fits with their terms as ticked; the last two are None unless every response has one.
    suggestion
        The best point by the last block, if there is one.
    """

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self.surfaces: dict[str, Surface] = {}
        self.fitted: FittedSurfaces | None = None
        self.predict: Predictor | None = None
        self.suggestion: Suggestion | None = None
        self.message = Message()
        models = [("automatic", ""), *((name, name) for name in MODELS)]
        self.model = controls.choice("model", models, "Automatic is what the design was made for.")
        self.scope = controls.choice(
            "fit to",
            SCOPES,
            "Nearby adds overlapping designs. In blocks, each run has its own level.",
        )
        self.view = controls.switch(list(_VIEWS), list(_VIEWS.values()))
        self.surface = SurfaceView(height=310, detailed=True, on_change=self._terms_changed)
        self.line, self.table = Canvas(height=500, name="line-fit"), Html(classes="wb-scroll")
        self.advice, self.curvature = Html(), Html()
        self._fitted = controls.column(self.surface, self.curvature)
        self.verdict, self.means = Html(), Html()
        self._confirmed = controls.column(self.verdict, self.means)
        head = controls.row(self.view, self.model, self.scope)
        controls.on_change([self.model, self.scope], self._refit, self.message)
        controls.on_change(self.view, self._show_view, self.message)
        super().__init__([head, self.message, self._fitted, self.line, self._confirmed, self.table])
        controls.classed(self, "wb-column", "wb-card")

    def follow(self, session: ManualSession) -> None:
        self.session = session
        self._shown: tuple[Study | None, int] = None, 0
        set_quietly(self.model, value=session.model or "")
        set_quietly(self.scope, value=session.scope)

    def refresh(self) -> None:
        """Fit afresh, if the study has other trials than those on show."""
        study = self.session.study
        if self._shown != (study, len(study.steps)):
            self._shown = study, len(study.steps)
            self._fit()
            on_path = bool(self.suggestion and self.suggestion.line)
            confirmation = study.confirmation
            offered = {"along the path": on_path, "confirmation": confirmation is not None}
            views = [name for name in _VIEWS if offered.get(name, True)]
            shown = "confirmation" if self.session.just_confirmed else views[on_path]
            if confirmation is not None:
                words, means = captions.confirmed(confirmation)
                self.verdict.say(words)
                self.means.tabulate(means)
            tooltips = [_VIEWS[name] for name in views]
            set_quietly(self.view, options=views, tooltips=tooltips, value=shown)
            self.table.tabulate(study.trials, index=False)
            controls.show(self.view, study.steps)
            self._show_view()

    def _refit(self) -> None:
        self.session.model, self.session.scope = self.model.value or None, self.scope.value
        self._fit()
        self._changed()

    def _terms_changed(self) -> None:
        self._read_fits()
        self._changed()

    def _fit(self) -> None:
        fits, label = self.session.fits()
        if fits:
            self.surface.show(fits, label=label, problem=self.session.problem)
        else:
            self.surface.say(_NOT_YET)
        self._read_fits()

    def _read_fits(self) -> None:
        session = self.session
        self.curvature.say(captions.curvature(self.surface.surface))
        self.surfaces, self.predict, self.suggestion = self.surface.surfaces, None, None
        self.fitted = None
        try:
            if len(self.surfaces) == len(session.problem.responses):
                self.fitted = fitted_problem(session.problem, self.surfaces)
                self.predict = self.fitted.at
            self.suggestion = session.suggestion(self.surfaces)
        except ValueError as error:
            self.advice.say(str(error) if session.stages else "")
            return
        self.advice.say(self.suggestion.reading)
        if self.suggestion.line:
            self.line.show(replace(line_charts(session.problem, self.suggestion.line), columns=2))

    def _show_view(self) -> None:
        parts = self._fitted, self.line, self._confirmed, self.table
        for name, part in zip(_VIEWS, parts, strict=True):
            controls.show(part, name == self.view.value)
        for control in (self.model, self.scope):
            controls.show(control, self.view.value == "surface")
