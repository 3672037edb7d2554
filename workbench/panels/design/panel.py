"""The Design panel: response surface methodology by hand."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from ...formulation import text
from ...formulation.checks import unknown
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...methods.base import METHODS
from ...study.study import Study
from ...workflows.manual import captions, guide
from ...workflows.manual.planned_block import PlannedBlock
from ...workflows.manual.session import ManualSession, by_hand, same_experiment, usual_budget
from ...workflows.manual.stages import route
from ..common import controls
from ..common.ask_tell import AskTell
from ..common.controls import Html, Message, set_quietly
from ..common.panel import Panel
from ..common.runner import Runner
from ..common.shared import Shared
from ..common.shared_controls import noise_control, seed_control, truth_control
from ..figures.presentation import Presentation, present_button
from ..search.method_choice import after_each_cell
from .guidance import Guide, Properties
from .map import DesignMap
from .next_moves import NextMoves
from .results import DesignResults
from .sidebar import AnswerBox, Picker, Position
from .slides import earlier_slide, slide_of

_PRESS = re.compile(r"([Pp]ress) (Run|Re-centre|Confirm|Commit|Axial points|\w+ path)")
"""The guide names buttons that the Present view works by one key."""


class DesignPanel(Panel):
    """Place designs on the map, run them, and follow the fits.

    Parameters
    ----------
    problem : Problem, str or Study, optional
        A problem, a built-in problem's name, or a study to go on from.
    design : str, optional
        The design to start with, such as ``"simplex"`` or ``"central-composite"``.
    budget, seed : int, optional
        As for `Study`.
    on_commit : callable, optional
        Called with the study when its answer is committed.

    Attributes
    ----------
    study : Study
        The work so far, which can be saved, and opened here again.

    Examples
    --------
    >>> panel = wb.panels.DesignPanel("two-constraints", "central-composite", seed=1)
    >>> panel.run.click()
    >>> panel.study.fit("y0").degree
    2
    """

    def __init__(
        self,
        problem: Shared | Problem | Study | str | None = None,
        design: str | None = None,
        budget: int | None = None,
        seed: int | None = None,
        *,
        on_commit: Callable[[Study], object] | None = None,
    ) -> None:
        given = problem if isinstance(problem, Study) else None
        super().__init__(problem.problem if isinstance(problem, Study) else problem)
        self._on_commit = on_commit
        self._put_aside: list[ManualSession] = []
        self.session = ManualSession(Study(by_hand(self.shared.problem), None))
        self._build()
        self._lay_out()
        self.receive(study=given, design=design, budget=budget, seed=seed)
        self.follow(self._follow_shared, "problem", "seed", "show_truth", "locked")

    def _build(self) -> None:
        message, self._settings_message = self.message, Message()
        self.runner = Runner(message)
        self.picker = Picker(lambda: self._drop(self.session.draft.base))
        self.position = Position(self._plan, self._centre_on)
        self.guide, self.properties = Guide(), Properties()
        self.answer = AnswerBox(self._commit, self._confirm, lambda: self.shared.locked)
        self.map = DesignMap(self._drop, self.answer.choose, self._refresh)
        self.results = DesignResults(self._refresh)
        self.moves = NextMoves(self.results, self._drop, self._refresh)
        self.sheets = AskTell(lambda: self.study, self._finish)
        self.run = controls.button("", self._run, message, "Spend these trials.", primary=True)
        self.undo = controls.button("Undo", self._undo, message, "Take back the last change.")
        self.spent, self.caption = Html(classes="wb-hint"), Html(classes="wb-caption")
        self.budget = controls.whole("budget", 1, "The most trials that may be spent.")
        self.restart = controls.button(
            "Start again", self._restart, self._settings_message, "Begin a new study."
        )
        self.method = controls.choice("method", sorted(METHODS), "The method to go on with.")
        handing = Message()
        self.hand_on = controls.button(
            "Go on in Search", self._hand_on, handing, "Let the method start from these trials."
        )
        self._onward = controls.fold("Pass to a method", self.method, self.hand_on, handing)
        controls.on_change(self.budget, self._set_budget, self._settings_message)
        after_each_cell(self._list_methods)
        self.presentation = Presentation(
            self,
            self._refresh,
            self._move,
            {"C": self.map.framed, "F": self.map.compare},
            [message, self.map.message, self.moves.message, self.answer.message],
            self.runner,
            self.map.click,
            self.map.drag,
        )

    def _list_methods(self) -> None:
        """Offer a method that has just been written in a cell."""
        if (names := tuple(sorted(METHODS))) != self.method.options:
            kept = self.method.value if self.method.value in names else names[0]
            set_quietly(self.method, options=names, value=kept)

    def _lay_out(self) -> None:
        shared = self.shared
        settings = controls.fold(
            "Settings",
            self.budget,
            self.picker.copies,
            self.picker.shuffled,
            noise_control(shared),
            seed_control(shared),
            truth_control(shared),
            self.restart,
            self._settings_message,
        )
        buttons = controls.row(self.run, self.runner.stop_button, self.undo, classes="wb-pairs")
        running = [buttons, self.runner.bar, self.spent, self.message]
        self._side = side = controls.sidebar(
            *(self.guide.aim, self.picker, self.position, self.properties, *running),
            *(self.moves, *present_button(self), self._onward, settings, self.guide),
        )
        middle = controls.column(self.map, self.caption, self.results.advice, self.answer)
        middle.add_class("wb-design-map")
        self.children = [
            self.sheets,
            controls.columns(side, middle, self.results),
            self.presentation,
        ]

    @property
    def study(self) -> Study:
        return self.session.study

    def receive(
        self,
        *,
        study: Study | None = None,
        trials: pd.DataFrame | None = None,
        block: str | None = None,
        design: str | None = None,
        budget: int | None = None,
        seed: int | None = None,
        **other: Any,
    ) -> None:
        """Go on with a study, or start a new one, perhaps from trials made earlier."""
        super().receive(**other)
        if study is not None and (trials is not None or budget is not None or seed is not None):
            raise ValueError("A study has its own trials, budget and seed: give the study alone.")
        problem = self.shared.problem if study is None else study.problem
        if study is not None and study.method is not None:
            trials, block, study = study.trials, study.block, None
        if block is not None and trials is None:
            raise unknown("column", block, [])
        if choices := problem.factors.choices:
            trials = trials if study is None else study.trials
            if trials is not None:
                trials = trials[
                    (trials[list(choices)] == [problem.start[k] for k in choices]).all(axis=1)
                ]
            problem, study, trials = (
                by_hand(problem),
                None,
                trials if trials is not None and len(trials) else None,
            )
        if study is None:
            seed = self.shared.seed if seed is None else seed
            budget = usual_budget(problem) if budget is None else budget
            study = Study(problem, None, budget, seed, trials=trials, block=block)
        self.picker.follow(len(problem.region), design)
        self._open(ManualSession(study))

    def _open(self, session: ManualSession) -> None:
        self.runner.abandon()
        if len(self.study.trials) and not self.shared.locked:
            self._put_aside = [*self._put_aside[-9:], self.session]
        if not session.study.steps and not session.awaiting:
            session.begin_with(session.dropped(*self.picker.chosen(session.study.seed)))
        self._show(session)

    def _show(self, session: ManualSession) -> None:
        self.session, problem = session, session.problem
        self.picker.follow(len(problem.region))
        self.answer.follow(problem.region)
        for part in (self.map, self.results, self.moves):
            part.follow(session)
        self._seed = session.study.seed
        with self.shared.hold_trait_notifications():
            self.shared.seed = session.study.seed
            if not self._is_shared(problem):
                self.shared.problem = problem
        self._refresh()

    def _is_shared(self, problem: Problem) -> bool:
        with suppress(ValueError):
            return same_experiment(problem, by_hand(self.shared.problem))
        return False

    def _follow_shared(self) -> None:
        shared, study = self.shared, self.study
        trials, unused = len(study.trials), not len(study.trials) and not self.session.awaiting
        if not self._is_shared(study.problem):
            alike = study.problem.region == shared.problem.region
            self._restart(alike)
            if trials and not shared.locked:
                kept = text.count(trials, "trial")
                self.message.say(f"The problem has changed. Undo goes back to its {kept}.")
        elif shared.seed != self._seed and unused:
            self._restart()
        else:
            self._refresh()
            if shared.seed != self._seed:
                self.message.say("The new seed will be used when you start again.")
        self._seed = shared.seed

    def _restart(self, alike: bool = True) -> None:
        """A new study. With factors ``alike``, the budget stays, and so does an unrun plan."""
        old = self.session
        self.receive(budget=old.study.settings.budget if alike else None)
        if alike and not old.study.steps:
            self.session.begin_with(old.draft)
            self._refresh()

    def _refresh(self) -> None:
        if self.runner.running:
            return
        if self.map.dragging:
            self._follow_drag()
            return
        session, results, truth = self.session, self.results, self.shared.truth_visible
        results.refresh()
        best = results.suggestion
        self.map.truth, self._looking_back = truth, 0
        controls.show(self.map.compare, truth)
        hint = guide.hint(session, results.fitted, best)
        caption = captions.state(session, truth, hint.words)
        if self.presentation.showing:
            self._show_slide(caption, hint)
        else:
            self.map.draw(results.predict, best)
        self.caption.say(caption)
        self.position.show(session.draft)
        self.guide.show(session.problem, hint.step)
        self.properties.show(session)
        offered = session.draft.base if best is None else best.point
        if session.committed:
            offered = route(session.study)[-1]
        self.answer.suggest(offered, best.cautious if best else None, session.committed)
        set_quietly(self.budget, value=session.study.budget)
        self.message.clear()
        if held := {k: self.shared.problem.start[k] for k in self.shared.problem.factors.choices}:
            self.message.say(f"Here {text.settings(held)} is held. Search's start sets that level.")
        self._enable()

    def _follow_drag(self) -> None:
        """Only the map and the position keep up with the pointer. The rest waits for the drop."""
        fitted, best = self.results.predict, self.results.suggestion
        if self.presentation.showing:
            shown, handles = self.map.presented(fitted, best)
            self.presentation.show(replace(self._latest, map=shown, handles=handles))
        else:
            self.map.draw(fitted, best)
            self.position.show(self.session.draft)

    def _show_slide(self, caption: str, hint: guide.Hint) -> None:
        session, results, best = self.session, self.results, self.results.suggestion
        shown, handles = self.map.presented(results.predict, best)
        buttons = {
            **self.moves.buttons,
            "Confirm": self.answer.confirm,
            "Commit": self.answer.button,
        }
        self._next_button = self.run if session.cost else buttons.get(hint.button)
        self._latest = replace(
            slide_of(
                session, shown, _PRESS.sub(r"\1 → (\2)", caption), results.surfaces, best, self.map
            ),
            onward=self._next_button is not None,
            handles=handles,
            clickable=not session.committed,
        )
        self.presentation.show(self._latest)

    def _move(self, by: int) -> None:
        """Look through the blocks so far, or from the latest take the guide's next step."""
        if self.runner.running:
            return
        if by == 1 and not self._looking_back:
            if self._next_button and not self._next_button.disabled:
                self._next_button.click()
            return
        last = self._latest.number
        self._looking_back = max(0, min(self._looking_back - by, last - 1))
        number = last - self._looking_back
        earlier = number < last and earlier_slide(self.session, number, self.map)
        self.presentation.show(earlier or self._latest)

    def _enable(self) -> None:
        session, study, locked, busy = (
            self.session,
            self.study,
            self.shared.locked,
            self.runner.running,
        )
        free = not (busy or session.committed or session.awaiting)
        verb = "▶ Run" if study.problem.simulate else "Ask for"
        self.run.description = (
            f"{verb} {text.count(session.cost, 'trial')}" if session.cost else verb
        )
        elsewhere = session.awaiting and study.problem.simulate is None
        self.run.disabled = busy or elsewhere or not session.cost
        controls.show(self.sheets, elsewhere)
        self.sheets.refresh(session.cost)
        self.undo.disabled = busy or not (
            session.can_undo(spent_too=not locked) or (self._put_aside and not locked)
        )
        controls.show(self.runner.stop_button, busy)
        controls.show(self.undo, not busy)
        self.spent.say(f"{study.spent} of {study.budget} trials spent.")
        self.moves.enable(free and bool(study.steps))
        self.budget.disabled = locked or busy or session.awaiting or session.closed
        self.answer.confirm.disabled = busy or session.awaiting
        self.hand_on.disabled = busy or not study.steps
        controls.show(self.answer, not session.closed)
        controls.show(self.results.advice, not session.committed and not len(session.draft))
        self.restart.disabled = locked
        controls.show(self._onward, self.shared.opener and not locked)

    def _plan(self, draft: PlannedBlock) -> None:
        self.session.change(draft)
        self._refresh()

    def _drop(self, point: Array) -> None:
        """Put the chosen design at a point, in place of whatever was planned."""
        self._plan(self.session.dropped(*self.picker.chosen(self.study.seed)).moved(point))

    def _centre_on(self, point: Array) -> None:
        draft = self.session.draft
        if draft.kind == "design":
            self._plan(draft.moved(point))
        else:
            self._drop(point)

    def _run(self) -> None:
        controls.require_accepted(self._side)
        if not self.session.awaiting:
            self.session.place()
        if self.session.problem.simulate is None:
            self._refresh()
            return
        self.runner.start(self._work(self.study, self.session.cost), on_end=self._finish)
        self._enable()

    def _work(self, study: Study, total: int) -> Iterator[None]:
        done, stopping = count(1), self.runner.stopping
        study.step(pause=stopping.is_set, on_trial=lambda _: self.runner.report(next(done), total))
        yield

    def _finish(self) -> None:
        self.session.take_results()
        self._refresh()

    def _undo(self) -> None:
        locked = self.shared.locked
        if self._put_aside and not locked and not self.session.can_undo(spent_too=True):
            self._show(self._put_aside.pop())
        else:
            self.session.undo(spent_too=not locked)
            self._refresh()

    def _set_budget(self) -> None:
        if self.shared.locked:
            raise ValueError("The budget is fixed during a challenge.")
        self.session.set_budget(self.budget.value)
        self._refresh()

    def _commit(self, point: Array) -> None:
        self.session.commit(self.session.problem.region.named(point))
        self._refresh()
        if self._on_commit:
            self._on_commit(self.study)

    def _confirm(self, point: Array, n: int) -> None:
        controls.require_accepted(self._side)
        session = self.session
        # The box shows a committed answer rounded.
        exact = route(self.study)[-1] if session.committed else point
        session.confirm(session.problem.region.named(exact), n)
        self._run()

    def _hand_on(self) -> None:
        study = self.study
        self.shared.open("Search", trials=study.trials, block=study.block, method=self.method.value)
