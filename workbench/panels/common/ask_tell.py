"""Sends a block of trials out as a sheet, and takes it back filled in."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import ipywidgets as widgets

from ...files.trial_table import table_bytes
from ...formulation.text import count
from ...study.sheets import rounded
from ...study.study import Study
from . import controls
from .controls import Html, Message
from .transfer import TABLES, Download, Upload, hearing_doubts


class AskTell(widgets.VBox):
    """``current`` gives the study, and ``told`` is called when it has taken in some trials."""

    def __init__(self, current: Callable[[], Study], told: Callable[[], object]) -> None:
        self._current, self._told = current, told
        self.message, self.words = Message(), Html()
        hint = "The settings to run, with empty columns for the responses."
        self.downloads = {
            kind: Download(f"Download {kind}", partial(self._sheet, kind), self.message, hint)
            for kind in ("csv", "xlsx")
        }
        self.upload = Upload(
            "Upload it filled in",
            self._take,
            self.message,
            "Rows may come in any order, and some may be left blank for later.",
            accept=TABLES,
        )
        self.moved = controls.tick(
            "I changed the settings", False, "Take the sheet's settings over those asked for."
        )
        tools = controls.row(*self.downloads.values(), self.upload, self.moved)
        super().__init__([self.words, tools, self.message])
        controls.classed(self, "wb-column", "wb-card", "wb-drawer")

    def refresh(self, awaited: int | None = None) -> None:
        """Say how many trials are awaited, which the study is asked unless it is given."""
        awaited = len(self._current().ask()) if awaited is None else awaited
        self.words.say(
            f"There is no simulator here. Run the next {count(awaited, 'trial')} elsewhere: "
            "download the sheet, fill in the responses and upload it."
            if awaited
            else "No trial is awaited."
        )
        for control in (*self.downloads.values(), self.upload):
            control.disabled = not awaited

    def _sheet(self, kind: Literal["csv", "xlsx"]) -> tuple[str, bytes]:
        study = self._current()
        block = study.ask(blanks=True)
        if block.empty:
            raise ValueError("No trial is awaited.")
        numbers = block.iloc[:, 0]
        sheet = table_bytes(rounded(study.problem, block), kind)
        return f"trials-{numbers.min()}-{numbers.max()}.{kind}", sheet

    def _take(self, files: list[tuple[str, bytes]]) -> None:
        with hearing_doubts() as doubts:
            receipt = self._current().tell(files[0][1], moved=self.moved.value)
        self._told()
        rest = f"{len(receipt.waiting)} still awaited." if receipt.waiting else ""
        sentences = [f"Recorded {count(len(receipt.recorded), 'trial')}.", rest, *doubts]
        self.message.say(" ".join(filter(None, sentences)))
