"""The Search panel: a method at work on a contour, one step at a time."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from html import escape
from importlib import import_module
from pathlib import Path
from typing import Any

from ...analysis.fitted_surfaces import FittedSurfaces
from ...formulation.objectives import Values
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...formulation.text import count
from ...methods.stop import Stop
from ...plots.fitted_slice import retitled
from ...plots.search.search_map import View
from ...plots.search.snapshot import StudySnapshot
from ...plots.surface_charts import fitted_contour
from ...study.study import MethodLike, Study
from ..common import controls
from ..common.ask_tell import AskTell
from ..common.controls import Html, Message
from ..common.panel import Panel
from ..common.shared import Shared
from ..figures.presentation import Presentation, present_button
from ..figures.surface_view import SurfaceView
from .lookahead import Lookahead
from .player import Player
from .setup import SearchSetup
from .side_view import SideView
from .slides import slide_of
from .views import MapView
from .words import introduction

_CONFIRMATIONS = 10


def _load_ahead() -> None:
    """Import what the first fit needs while the page is loading, and not at the first Step."""
    import_module("statsmodels.regression.linear_model")


class SearchPanel(Panel):
    """Choose a method, place its start, and watch it search.

    Parameters
    ----------
    problem : Problem, Study, str or path, optional
        A problem, a built-in problem's name, a problem file, or a study to step through. By
        default, ``"two-constraints"``.
    method : str, Method or type, optional
        The first search's method. By default, as for `Workbench`.
    budget : int, optional
        The most simulator calls. By default, as for `Study`.
    seed : int, optional
        The seed of the random numbers; 1 by default.
    **settings
        Further arguments of `Study`. With ``path="run.study"`` every trial is on disk at once, and
        later searches go to ``run-2.study`` and so on. A study has its own settings, and takes only
        ``step``: the step to show first.

    Attributes
    ----------
    study : Study
        The search as far as it has gone, for use in another cell.
    step : int
        The number of the step on show. Set it to show another.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), budget=12, seed=1)
    >>> panel = wb.panels.SearchPanel(study)
    >>> panel.step = 2
    >>> panel.step, panel.study is study
    (2, True)
    """

    def __init__(
        self,
        problem: Shared | Problem | Study | str | None = None,
        method: MethodLike | None = None,
        budget: int | None = None,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        given = {"method": method, "budget": budget, "seed": seed, **settings}
        if isinstance(problem, Study):
            given["study"], problem = problem, problem.problem
        super().__init__(problem)
        self._study = Study(self.shared.problem, None)
        self._before: Study | None = None
        self._adjusting = False
        self._fit_shown: object = None
        self._build()
        with suppress(RuntimeError):
            asyncio.get_running_loop().call_later(0.5, _load_ahead)
        self.follow(self._follow_shared, "problem", "seed")
        self.follow(self._draw, "show_truth", "locked")
        if given := {key: value for key, value in given.items() if value is not None}:
            self.receive(**given)
        else:
            self._restart()

    def _build(self) -> None:
        message = self.message
        self.refusal = Message()
        self.setup = SearchSetup(self.shared, self._restart, self._responses_seen)
        self.player = player = Player(self._ready, self._draw, message)
        self.map = MapView(self.shared, self._draw, self._place, message)
        self.surface = SurfaceView(height=260)
        self.side = SideView(self.map, self._draw, message)
        self.ask_tell = AskTell(self._ready, self._show_latest)
        self.spending, self.caption = Html(classes="wb-spending"), Html(classes="wb-caption")
        self.status, self.about = Html(classes="wb-status"), Html(classes="wb-about")
        offers = {
            "↺ Reset": (self.reset, "Start again with these settings."),
            "Confirm": (self._confirm, f"Run {_CONFIRMATIONS} fresh replications at the answer."),
            "Search on": (self._search_on, "Begin a new search, seeded with all these trials."),
            "Try again": (self._retry, "Go on, now that the simulator is mended."),
            "Bring back the last search": (self._undo, "Go back to the search that was last run."),
        }
        self.buttons = {
            k: controls.button(k, act, message, tip) for k, (act, tip) in offers.items()
        }
        self.lookahead = Lookahead()
        player.runner.observe(lambda _change: self.lookahead.stop(), "running")
        # A step that is refused draws nothing, though the page may have gone ahead.
        message.observe(lambda _change: player.timeline.forget_ahead(), "value")
        self.guessed = Html(classes="wb-guessed")
        tools = {"C": self.map.close_up, "F": self.map.compare, "P": self.map.predicting}
        self.presentation = Presentation(
            self,
            self._draw,
            self._move,
            tools,
            [message, self.refusal],
            player.runner,
            self.map.click,
        )
        reset, *after = self.buttons.values()
        timeline = controls.classed(player.timeline, "wb-grow")
        centre = controls.column(
            controls.row(reset, *player.buttons, *present_button(self), classes="wb-transport"),
            *(self.refusal, message, self.ask_tell, self.map),
            controls.row(
                player.position, timeline, self.spending, player.pace, classes="wb-timeline"
            ),
            *(self.guessed, self.caption, self.status, player.runner.bar),
            controls.row(self.map.clicks, *after),
            classes="wb-stage-column",
        )
        fitted = controls.classed(controls.card(self.about, self.surface), "wb-fitted")
        self._fitted = fitted
        self._beside = beside = controls.column(fitted, self.side, classes="wb-beside")
        self.children = [controls.columns(self.setup, centre, beside), self.presentation]
        self.add_class("wb-search")

    @property
    def study(self) -> Study:
        return self._study

    @property
    def step(self) -> int:
        return self.player.at

    @step.setter
    def step(self, number: int) -> None:
        self.player.at = StudySnapshot(self._study, number).number
        self._draw()

    def receive(self, study: Study | None = None, step: int | None = None, **settings: Any) -> None:
        """Take over a study, or make one from `Study`'s arguments and the controls."""
        if study is not None and settings:
            raise ValueError(f"A study has its own {', '.join(settings)}: give the study alone.")
        path = settings.pop("path", None)
        if study is None:
            settings.setdefault("method", self.setup.method.value)
            settings.setdefault("seed", self.shared.seed)
            study = Study(self.shared.problem, **settings)
            self.setup.path = None if path is None else Path(path).expanduser()
            self.setup.running = {
                "workers": settings.get("workers", 1),
                "executor": settings.get("executor"),
            }
        if step is None:
            step = min(1, len(study.steps)) if study.stop_reason else len(study.steps)
        step = StudySnapshot(study, step).number
        with self._adjustments():
            self.shared.problem, self.shared.seed = study.problem, study.seed
            self.setup.show(study)
        self._replace(study, step)
        if path is not None and (left := self.setup.left_on_disk()):
            self._before = left
            self.message.say(
                f"The last search, with {count(left.spent, 'trial')}, is on disk. “Bring back "
                "the last search”, below, goes on with it; Step begins a new one in another file."
            )
            self._offer(StudySnapshot(study, step))

    def reset(self) -> None:
        """Start again; or, where the trials could not be made again, go back to step 0."""
        if self._study.spent and (self._study.problem.simulate is None or not self._study.method):
            self.player.go(0)
        else:
            self._restart()

    @contextmanager
    def _adjustments(self) -> Iterator[None]:
        """Within this, the panel's own changes to the shared state do not restart it."""
        self._adjusting = True
        try:
            yield
        finally:
            self._adjusting = False

    def _follow_shared(self) -> None:
        study, shared = self._study, self.shared
        if not self._adjusting and (study.problem, study.seed) != (shared.problem, shared.seed):
            self._restart()

    def _restart(self) -> None:
        try:
            study = self.setup.make()
        except Exception as error:
            # The contour is still drawn, so that the cause can be mended by a click on it.
            self._replace(Study(self.shared.problem, None, seed=self.shared.seed), 0, error)
        else:
            self._replace(study, len(study.steps))

    def _replace(self, study: Study, step: int, refusal: Exception | None = None) -> None:
        if study is not self._study and (self._study.spent or self.player.runner.running):
            self._before = self._study
        self.player.abandon()
        self._study, self.player.at = study, step
        self.message.clear()
        self.refusal.fail(refusal) if refusal else self.refusal.clear()
        self._draw()

    def _ready(self) -> Study:
        """The study, which gets its file only now, so that merely placing a design writes none."""
        controls.require_accepted(self.setup)
        study = self._study
        if not (study.spent or study.path) and (path := self.setup.unused_path()):
            self._study = self.setup.make(path)
            self.message.say(f"Each trial is written to {path}.")
        return self._study

    def _responses_seen(self) -> Values:
        return StudySnapshot(self._study).responses

    def _place(self, start: dict[str, float] | None, options: Mapping[str, object]) -> None:
        with self._adjustments():
            if options:
                self.setup.method.change(**options)
            if start:
                self.shared.problem = self.shared.problem.replace(start=start)
        self._restart()

    def _undo(self) -> None:
        before, self._before = self._before, None
        self.receive(before, step=-1 if before and before.steps else 0)

    def _confirm(self) -> None:
        if self._study.problem.simulate is None:
            self._ready().plan_confirmation(_CONFIRMATIONS)
            self._show_latest()
        else:
            self.player.confirm(_CONFIRMATIONS)

    def _search_on(self) -> None:
        self.setup.trials, self.setup.block = self._study.trials, self._study.block
        self._restart()

    def _retry(self) -> None:
        self._study.retry()
        self._show_latest()

    def _show_latest(self) -> None:
        self.step = len(self._study.steps)

    def _draw(self) -> None:
        study, locked = self._study, self.shared.locked
        problem, snapshot = study.problem, StudySnapshot(study, self.player.at)
        open_ended = study.method is not None and not locked and not self._over()
        more = open_ended and problem.simulate is not None
        self.player.follow(len(study.steps), more)
        self.map.follow(snapshot)
        if self.presentation.showing:
            self.presentation.show(slide_of(snapshot, self.map, more))
        else:
            self._draw_parts(snapshot, open_ended)
            self.player.timeline.forget_ahead()
        self.lookahead.stop()
        if not self.player.runner.running:
            self.lookahead.start(snapshot, more, partial(self._send_ahead, more))

    def _draw_parts(self, snapshot: StudySnapshot, open_ended: bool) -> None:
        study, problem, locked = snapshot.study, snapshot.problem, self.shared.locked
        elsewhere = problem.simulate is None and bool(study.spent)
        self.map.show(snapshot, placeable=not (locked or elsewhere or snapshot.given))
        # A trade-off, or the levels of a choice, is then the figure to have in sight.
        order = -1 if isinstance(problem.objective, Pareto) or problem.region.choices else 1
        self._beside.children = [self._fitted, self.side][::order]
        self._describe_fit(snapshot)
        self._describe(snapshot)
        self.side.show(snapshot, self.map.view, self.map.optimum(snapshot))
        awaited = snapshot.awaited if open_ended and problem.simulate is None else 0
        controls.show(self.ask_tell, awaited or (elsewhere and self.ask_tell.message.text))
        self.ask_tell.refresh(awaited)
        self._offer(snapshot)

    def _describe_fit(self, snapshot: StudySnapshot) -> None:
        problem, axes = snapshot.problem, self.map.axes.value
        at = problem.region.named(snapshot.current)
        held = {name: value for name, value in at.items() if name not in axes}
        shown = snapshot.study, snapshot.own_fit or snapshot, axes, held
        if shown == self._fit_shown:
            return
        self._fit_shown, (fits, words) = shown, snapshot.fits()
        self.about.markup("" if fits else introduction(problem))
        if fits:
            self.surface.show(fits, label=words, axes=axes, at=at, problem=problem)
        else:
            self.surface.say(words)

    def _send_ahead(self, more: bool, by: int, snapshot: StudySnapshot) -> None:
        if self.presentation.showing:
            onward = more and not snapshot.study.finished
            self.presentation.send_ahead(slide_of(snapshot, self.map, onward))
        elif snapshot.number:  # Step 0 has handles, and words in place of a fit.
            problem, view, surface = snapshot.problem, self.map.view, self.surface
            figures = {
                self.map.canvas: self.map.chart(snapshot, View.aspect),
                self.side.canvas: self.side.figure(snapshot, view, self.map.optimum(snapshot)),
            }
            fits, name = snapshot.fits()[0], surface.response.value
            if name in fits and surface.picture.value == "contour":
                near = problem.region.named(snapshot.current)
                figures[surface.canvas] = retitled(
                    fitted_contour(fits, name, problem, view.axes, near, small=True)
                )[0]
            self.player.timeline.send_ahead(by, figures)

    def _move(self, by: int) -> None:
        if by == 1:
            self.player.step()
        else:
            self.player.go(self.player.at + by)

    def _over(self) -> bool:
        return self._study.stop_reason is not None and self._study.finished

    def _offer(self, snapshot: StudySnapshot) -> None:
        study, reason = self._study, self._study.stop_reason
        ended = snapshot.is_latest and self._over() and not self.shared.locked
        controls.show(self.buttons["Confirm"], ended and study.best)
        controls.show(self.buttons["Search on"], ended and study.best)
        controls.show(self.buttons["Try again"], ended and reason and reason.kind is Stop.FAILURES)
        undoable = self._before and not study.spent and not self.shared.locked
        controls.show(self.buttons["Bring back the last search"], undoable)

    def _describe(self, snapshot: StudySnapshot) -> None:
        study, problem = self._study, snapshot.problem
        self.spending.say(snapshot.spending)
        self.caption.say(snapshot.caption)
        self.guessed.say(self.map.remark(snapshot))
        facts = {}
        if self.shared.locked:
            facts["A challenge is under way."] = "The methods rest until it is revealed."
        elif not len(snapshot.trials) and study.method and problem.simulate is not None:
            facts["Press Step."] = "Or first click the contour to set the start, or drag a handle."
        ended = snapshot.is_latest and study.stop_reason
        if snapshot.best:
            facts["Answer:" if ended else "Best so far:"] = (
                f"{snapshot.standing} {snapshot.trust}".strip()
            )
        if snapshot.best and ended and (truth := self.map.beside_truth(snapshot)):
            facts["Without noise:"] = truth
        if snapshot.step and snapshot.step.kind == "given":
            with suppress(ValueError):
                facts["By the fits:"] = (
                    FittedSurfaces(self.surface.surfaces, problem).answer().reading
                )
        if ended:
            facts["Stopped."] = str(study.stop_reason)
        elif snapshot.unfinished and snapshot.awaited and problem.simulate is not None:
            facts["Paused"] = f"with {snapshot.awaited} of this block still to run. Step goes on."
        self.status.markup(" ".join(f"<b>{escape(k)}</b> {escape(v)}" for k, v in facts.items()))
