"""The drawers in which studies are saved and opened."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets as widgets

from ...files.naming import safe_stem
from ...files.trial_table import TABLE_ENDINGS
from ...study.study import Study
from ..common import controls
from ..common.controls import Html, Message
from ..common.transfer import Download, Upload


def file_name(study: Study) -> str:
    """A name that is safe on any system, whatever the problem is called."""
    words = f"{study.problem.name} {study.method.name if study.method else ''}"
    return safe_stem(words, "search") + ".study"


class SaveMenu(widgets.VBox):
    def __init__(self, current: Callable[[], Study | None]) -> None:
        self._current, self._suggested = current, ""
        self.message = message = Message()
        self.name = controls.entry("file", "", "The file's name, or its path.")
        self.replace = controls.tick(
            "replace other work", False, "Write over a file that holds trials this study lacks."
        )
        self.download = Download("Download", self._made, message, "Save through your browser.")
        self.save = controls.button(
            "Save to disk", self._save, message, "Write the file where the kernel runs."
        )
        hint = "The file holds every trial and step. On Binder the disk is temporary: download it."
        name = controls.classed(self.name, "wb-grow")
        line = controls.row(name, self.download, self.save, self.replace)
        super().__init__([line, Html(hint, "wb-hint"), message])
        self.add_class("wb-column")

    def refresh(self) -> None:
        """Suggest a name, unless one has been typed."""
        study = self._current()
        if study is not None and self.name.value == self._suggested:
            self.name.value = self._suggested = file_name(study)
        self.message.clear()

    def _study_and_path(self) -> tuple[Study, Path]:
        if (study := self._current()) is None:
            raise ValueError("This tab has no study to save. Run one in Search or Design.")
        self.refresh()
        return study, Path(self.name.value.strip() or file_name(study))

    def _made(self) -> tuple[str, bytes]:
        study, path = self._study_and_path()
        return path.name, study.to_bytes()

    def _save(self) -> None:
        study, path = self._study_and_path()
        try:
            study.save(path, overwrite=self.replace.value)
        except ValueError as error:
            remedy = str(error).replace("pass overwrite=True", "tick “replace other work”")
            raise ValueError(remedy) from error
        self.replace.value = False
        self.message.say(f"Saved as {path.expanduser().resolve()}.")


class OpenMenu(widgets.VBox):
    """Passes ``take`` a file's name, and either its contents or its path."""

    def __init__(self, take: Callable[[str, bytes | Path], object]) -> None:
        self._take = take
        self.message = message = Message()
        self.upload = Upload(
            "Choose a file…",
            lambda files: take(*files[0]),
            message,
            "Choose a file on your computer, or drop one on this button.",
            accept=",".join([".study", ".toml", *TABLE_ENDINGS]),
        )
        self.name = controls.entry("or a path", "", "A file on the disk where the kernel runs.")
        self.from_disk = controls.button("Open from disk", self._open, message, "Open that path.")
        hint = (
            "A saved study (.study), a problem (.toml) or a table of trials. No code in it is run."
        )
        line = controls.row(self.upload, controls.classed(self.name, "wb-grow"), self.from_disk)
        super().__init__([line, Html(hint, "wb-hint"), message])
        self.add_class("wb-column")

    def refresh(self) -> None:
        self.message.clear()

    def _open(self) -> None:
        if not (typed := self.name.value.strip()):
            raise ValueError("Type the path of a file, or press “Choose a file…”.")
        self._take(typed, Path(typed).expanduser())
