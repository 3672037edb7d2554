"""Where a student plays: a code and a name, the Design panel, then the reveal."""

import ipywidgets as widgets

from ...study.study import Study
from ...workflows.challenge import Challenge
from ...workflows.challenge.attempts import committed
from ...workflows.challenge.audit import audit
from ...workflows.challenge.debrief import heading
from ..common import controls
from ..common.controls import Html, Message
from ..common.shared import Shared
from ..common.transfer import Download, Upload
from ..design.panel import DesignPanel
from ..shell.file_menu import file_name
from .reveal import Reveal

_RULES = (
    "The surface is hidden. Spend your trials on designs, follow the fits, and commit to the "
    "settings that you think are best. Then reveal the truth, and hand in your file."
)
_HONOUR = "With a Python kernel you could peek at the surface. The game is not to."


class Play(widgets.VBox):
    """Its ``bar`` is for the panel to place."""

    def __init__(self, reveal: Reveal) -> None:
        self.reveal, self.message = reveal, Message()
        self.design: DesignPanel | None = None
        self._playing = False
        self._left: dict[int, Study] = {}
        self._build_entrance()
        self._build_bar()
        self._table = controls.column()
        super().__init__([self._entrance, self._bar_message, self._table, reveal])
        self.add_class("wb-column")
        self._refresh()

    def _build_entrance(self) -> None:
        message = self.message
        self.code = controls.entry(
            "code", "", "Case and spaces do not matter.", "from your teacher"
        )
        self.name = controls.entry("your name", "", "It goes into the file that you hand in.")
        self.start = controls.button("Start", self.begin, message, "Begin, or go on.", primary=True)
        self.practise = controls.button(
            "Practise", self._practise, message, "Play an easy surface, with no code."
        )
        self.upload = Upload(
            "Go on from a file…",
            lambda files: self.resume(Study.load(files[0][1])),
            message,
            "Choose an attempt that you saved, or drop it on this button.",
            accept=".study",
        )
        self._entrance = controls.card(
            *(Html(_RULES), self.code, self.name),
            *(controls.row(self.start, self.practise, self.upload), message),
            Html(_HONOUR, "wb-hint"),
            title="Find the optimum of a hidden surface",
        )
        self._entrance.add_class("wb-entrance")

    def _build_bar(self) -> None:
        self._bar_message = message = Message()
        self.task = Html("", "wb-grow")
        self.show_truth = controls.button(
            "Reveal", self._reveal, message, "See the true surface and your gap.", primary=True
        )
        self.download = Download("", self._file, message, "Download your study file.")
        self.leave = controls.button(
            "Leave", self._leave, message, "The same code and name bring you back to this attempt."
        )
        self.bar = controls.row(
            self.task, self.show_truth, self.download, self.leave, classes="wb-grow"
        )

    @property
    def study(self) -> Study | None:
        return self.design.study if self.design and self._playing else None

    def offer(self, challenge: Challenge) -> None:
        self._leave()
        self.code.value = challenge.code

    def begin(self) -> None:
        """Start with the code and name that are typed, or go back to that attempt."""
        fresh = Challenge(self.code.value).attempt(self.name.value)
        self._leave()
        self._sit_down(self._left.get(fresh.seed, fresh))

    def _practise(self) -> None:
        self.code.value = Challenge.make("easy", constraints=0).code
        self.name.value = self.name.value.strip() or "Guest"
        self.begin()

    def resume(self, study: Study) -> None:
        """Go on with a saved attempt, unless that would lose trials that were spent here."""
        content = study.to_bytes()
        script = audit("", content)
        script.faults.pop("uncommitted", None)
        if script.faults:
            raise ValueError(f"This file cannot be played. {' '.join(script.faults.values())}")
        self._put_aside()
        held = self._left.get(study.seed, study)
        behind = held.steps and not content.startswith(held.to_bytes())
        self._leave()
        self.code.value, self.name.value = script.code, script.name
        self._sit_down(held if behind else study)
        if behind:
            self._bar_message.say("Your attempt here has work that the file lacks, so it is kept.")

    def _sit_down(self, study: Study) -> None:
        if self.design is None:
            # A state of its own, locked for good: no other tab can spend trials on this problem.
            private = Shared(study.problem, locked=True)
            self.design = DesignPanel(private, on_commit=lambda _study: self._refresh())
            self._table.children = [self.design]
        self.design.receive(study=study)
        self._challenge = Challenge(self.code.value)
        self._playing = True
        self._refresh()

    def _put_aside(self) -> None:
        if (study := self.study) is not None:
            self._left[study.seed] = study

    def _leave(self) -> None:
        self._put_aside()
        self._playing = False
        self.reveal.cover()
        self._bar_message.clear()
        self.message.clear()
        self._refresh()

    def _refresh(self) -> None:
        study, revealed = self.study, self.reveal.marks is not None
        done = study is not None and committed(study)
        self.task.say(heading(study.problem) if study else "")
        self.download.description = "Download to hand in" if done else "Download so far"
        controls.show(self._entrance, study is None)
        controls.show(self._table, study and not revealed)
        controls.show(self.show_truth, done and not revealed)
        for button in (self.download, self.leave):
            controls.show(button, study)

    def _under_way(self) -> Study:
        if (study := self.study) is None:
            raise ValueError("There is no attempt yet: type a code and press Start.")
        return study

    def _reveal(self) -> None:
        self.reveal.uncover(self._challenge, self._under_way())
        self._refresh()

    def _file(self) -> tuple[str, bytes]:
        study = self._under_way()
        return file_name(study), study.to_bytes()
