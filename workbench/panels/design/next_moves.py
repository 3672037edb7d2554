"""The Design panel's buttons for what to do after a block has been run."""

from collections.abc import Callable, Sequence

import ipywidgets as widgets

from ...formulation.factors import Array
from ...workflows.manual import additions
from ...workflows.manual.session import ManualSession
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from .results import DesignResults

_REACHED = -1


class NextMoves(widgets.VBox):
    """Each button plans a block. ``centre_on`` puts the chosen design at a point."""

    def __init__(
        self,
        results: DesignResults,
        centre_on: Callable[[Array], object],
        changed: Callable[[], object],
    ) -> None:
        self._results, self._centre_on, self._changed = results, centre_on, changed
        self.message = message = Message()
        moves = {
            "Steepest path": (self._steepest, "Plan trials along the fitted gradient."),
            "Projected path": (
                self._projected,
                "Plan trials along the limits that are in the way.",
            ),
            "Re-centre": (self._recentre, "Put the design at the best point by the fit."),
            "Axial points": (self._axial, "Complete the last design for a quadratic."),
            "Fold over": (self._fold_over, "Add the last design's mirror image, to free aliases."),
            "Repeat": (self._repeat, "Run the last design's points again, to measure noise."),
            "Optimal runs": (self._optimal, "Add the runs that best complete the last design."),
        }
        self.buttons = {
            label: controls.button(label, act, message, tooltip)
            for label, (act, tooltip) in moves.items()
        }
        self.along = controls.choice("project on", (), "The limit that a projected path follows.")
        self.runs = controls.whole("optimal runs", 4, "How many runs “Optimal runs” adds.")
        self.criterion = controls.choice(
            "criterion", ("D", "I"), "D makes coefficients precise; I makes predictions precise."
        )
        buttons = list(self.buttons.values())
        more = controls.fold(
            "More moves", controls.row(*buttons[4:]), self.runs, self.criterion, self.along
        )
        heading = Html("Next", "wb-heading")
        super().__init__([heading, controls.row(*buttons[:4], classes="wb-pairs"), message, more])
        self.add_class("wb-column")

    def follow(self, session: ManualSession) -> None:
        self.session, limits = session, session.problem.criteria.constraints
        options = [("limits reached", _REACHED), *((str(c), i) for i, c in enumerate(limits))]
        set_quietly(self.along, options=options, value=_REACHED)
        for control in (self.along, self.buttons["Projected path"]):
            controls.show(control, limits)

    def enable(self, enabled: bool) -> None:
        self.message.clear()
        for button in self.buttons.values():
            button.disabled = not enabled

    def _path(self, along: Sequence[int] | None) -> None:
        self.session.change(self.session.path(self._results.surfaces, along))
        self._changed()

    def _steepest(self) -> None:
        self._path(())

    def _projected(self) -> None:
        self._path(None if self.along.value == _REACHED else [self.along.value])

    def _recentre(self) -> None:
        best = self._results.suggestion or self.session.suggestion(self._results.surfaces)
        region, radius = self.session.problem.region, self.session.draft.radius
        self._centre_on(region.rounded(best.point, region.coded_length(radius) / 100))

    def _add(self, planned: tuple[Array, str], model: str = "quadratic") -> None:
        self.session.add(*planned, model)
        self._changed()

    def _axial(self) -> None:
        self._add(additions.axial_points(self.session.problem.region, self.session.latest))

    def _fold_over(self) -> None:
        self._add(additions.fold_over(self.session.latest), self.session.latest_model)

    def _repeat(self) -> None:
        self._add((self.session.latest.points, "Repeat"), self.session.latest_model)

    def _optimal(self) -> None:
        session, wanted = self.session, (self.runs.value, self.criterion.value)
        model = session.model or "quadratic"
        self._add(
            additions.optimal_runs(session.problem.region, session.latest, *wanted, model), model
        )
