"""Where a teacher drops the class's files, and sees them ranked."""

import ipywidgets as widgets

from ...files.trial_table import table_bytes
from ...workflows.challenge import Challenge
from ...workflows.challenge.marking import Marks, brief, commonest_code
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.transfer import Download, Upload
from .map import TruthMap

_INVITATION = (
    "Drop the class's .study files on the button, all at once or a few at a time. Every gap is "
    "worked out afresh from the code, and every trial is checked against the simulator."
)
_EVERYONE = ("everyone", None)


class Mark(widgets.VBox):
    def __init__(self) -> None:
        self.message = message = Message()
        self.marks: Marks | None = None
        self._files: list[tuple[str, bytes]] = []
        self.code = controls.entry("code", "", "The challenge to mark.", "the files' own")
        self.upload = Upload(
            "Add files…",
            self.add,
            message,
            "Choose the files that were handed in, or drop them on this button.",
            accept=".study",
            multiple=True,
        )
        self.clear = controls.button("Clear", self._clear, message, "Empty the pile.")
        self.download = Download("Download table", self._csv, message, "Every column, as CSV.")
        self.highlight = controls.choice("show", [_EVERYONE], "Whose trials and path to bring out.")
        self.reading, self.table = Html("", "wb-status"), Html("", "wb-marks")
        self.reasons = Html("", "wb-hint")
        self.map = TruthMap("class paths", 540)
        controls.on_change(self.code, self._mark, message)
        controls.on_change(self.highlight, self._draw, message)
        self._results = controls.columns(
            controls.column(self.table, self.reasons),
            controls.column(controls.row(self.highlight), self.map),
        )
        code = controls.classed(self.code, "wb-code-field")
        tools = controls.row(self.upload, code, self.download, self.clear)
        super().__init__([tools, message, self.reading, self._results])
        self.add_class("wb-column")
        self._mark()

    def add(self, files: list[tuple[str, bytes]]) -> None:
        """Put more files on the pile. The very same file is not added twice."""
        self._files = list(dict.fromkeys([*self._files, *files]))
        self._mark()

    def _clear(self) -> None:
        self._files = []
        self._mark()

    def _mark(self) -> None:
        self.marks = None
        self.reading.say(_INVITATION)
        self.download.disabled, self.clear.disabled = True, not self._files
        controls.show(self._results, False)
        typed = Challenge(self.code.value).code if self.code.value.strip() else ""
        if not self._files:
            return
        self.marks = marks = Marks(typed or commonest_code(self._files), self._files)
        self.reading.say(f"Challenge {marks.code}: {marks.reading}")
        self.table.tabulate(brief(marks), most=len(marks.table))
        flagged = marks.table[marks.table["flags"] != ""]
        self.reasons.say("\n".join(flagged["file"] + ": " + flagged["reasons"]))
        names = [(name, name) for name in marks.studies]
        set_quietly(self.highlight, options=[_EVERYONE, *names], index=0)
        self.download.disabled = False
        controls.show(self._results, True)
        self._draw()

    def _draw(self) -> None:
        marks = self.marks
        if marks is None or not marks.studies:
            # Otherwise a student could see the surface by dropping an unfinished attempt here.
            self.map.cover("The surface is shown once a sound, committed attempt is in.")
        else:
            self.map.reveal(Challenge(marks.code).reveal(), marks.studies, self.highlight.value)

    def _csv(self) -> tuple[str, bytes]:
        if self.marks is None:
            raise ValueError("There is no table yet: add some files.")
        return f"marks-{self.marks.code}.csv", table_bytes(self.marks.table)
