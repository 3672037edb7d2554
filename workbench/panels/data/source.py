"""Where the Data panel's table comes from: a file, a paste or another panel."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...files.tables.grid import MAX_BYTES
from ...files.tables.workbook import sheet_names
from ...files.trial_table import read_table
from ...formulation.text import count
from ..common import controls
from ..common.controls import Html, Message, set_quietly
from ..common.transfer import TABLES, Upload

_AUTO = {"automatic": ""}
_ENCODINGS = {
    "UTF-8": "utf-8",
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Hebrew": "cp1255",
    "Arabic": "cp1256",
    "Baltic": "cp1257",
    "Thai": "cp874",
    "Japanese": "cp932",
    "Korean": "cp949",
    "Simplified Chinese": "gb18030",
    "Traditional Chinese": "cp950",
    "old Mac": "mac-roman",
    "DOS": "cp850",
}


class DataSource(widgets.VBox):
    """Calls ``take`` with each table that is read, and a name for it.

    A file that cannot be read leaves the last table in use, and opens the options that may help.
    Of the table in use, ``remarks`` says what was guessed or skipped, and ``origin`` is None or
    its file's name, the options that read it, and its columns.
    """

    def __init__(self, take: Callable[[pd.DataFrame, str], object]) -> None:
        self._take, self._name = take, ""
        self._content: bytes | str | None = None
        self.remarks: list[str] = []
        self.origin: tuple[str, dict[str, Any], list[str]] | None = None
        self.message = message = Message()
        self.upload = Upload(
            "Open a table…",
            lambda files: self.load(*files[0]),
            message,
            "Choose a CSV, TSV or xlsx file, or drop one on this button.",
            accept=TABLES,
            most_megabytes=MAX_BYTES / 1e6,
        )
        self.paste = widgets.Textarea(
            placeholder="or paste cells here, with their names", rows=2, tooltip="Paste a table."
        )
        controls.on_change(self.paste, self._pasted, message)
        self.summary, self.notes = Html(), Html(classes="wb-hint")
        self.doubts = Message()
        self._build_options()
        parts = [self.upload, controls.classed(self.paste, "wb-paste"), message, self._fold]
        super().__init__([*parts, self.summary, self.doubts, self.notes])
        self.add_class("wb-column")

    def _build_options(self) -> None:
        choice = controls.choice
        self.sheet = choice("sheet", _AUTO, "Which worksheet holds the trials.")
        self.header_row = controls.whole("names in row", 0, "Counted from 1; 0 finds the row.")
        self.decimal = choice("decimal", _AUTO | {"point": ".", "comma": ","}, "As in 1.5 or 1,5.")
        marks = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " "}
        self.delimiter = choice("delimiter", _AUTO | marks, "What stands between cells.")
        self.encoding = choice("encoding", _AUTO | _ENCODINGS, "For a file that is not Unicode.")
        self.text = controls.entry(
            "text columns", "", "Columns to keep as text, with ; between them.", "name; name"
        )
        self._options = [self.sheet, self.header_row, self.decimal, self.delimiter, self.encoding]
        self._options.append(self.text)
        controls.on_change(self._options, self._read, self.message)
        self._fold = controls.fold("How to read it", *self._options)
        controls.show(self._fold, False)

    def _pasted(self) -> None:
        if self.paste.value.strip():
            self._content, self._name = self.paste.value + "\n", "pasted trials"
            self._read()

    def load(self, name: str, source: bytes | Path) -> None:
        """Read a new file, with every option back at automatic."""
        self._forget()
        self._name = Path(name).name
        self._content = source if isinstance(source, bytes) else source.expanduser().read_bytes()
        self._read()

    def give(self, table: pd.DataFrame, name: str) -> None:
        """Take a table that needs no reading."""
        if not isinstance(table, pd.DataFrame):
            raise ValueError(f"Give the trials as a DataFrame, not a {type(table).__name__}.")
        table = table.rename(columns=str).set_axis(pd.RangeIndex(1, len(table) + 1, name="row"))
        if not table.columns.is_unique:
            raise ValueError("Two columns have the same name: rename one.")
        self._forget()
        self._use(table, name, [], [])

    def _forget(self) -> None:
        self._content = None
        set_quietly(self.sheet, options=_AUTO, index=0)
        for control in (self.decimal, self.delimiter, self.encoding):
            set_quietly(control, index=0)
        for control, value in ((self.header_row, 0), (self.text, ""), (self.paste, "")):
            set_quietly(control, value=value)
        self.message.clear()
        controls.show(self._fold, False)

    def _read(self) -> None:
        if self._content is None:
            return
        controls.show(self._fold, True)
        self._offer_sheets(self._content)
        names = ("sheet", "header_row", "decimal", "delimiter", "encoding")
        options = {name: value for name in names if (value := getattr(self, name).value)}
        if text := [name.strip() for name in self.text.value.split(";") if name.strip()]:
            options["text"] = text
        try:
            table = read_table(self._content, **options)
        except ValueError as error:
            self._fold.children[0].value = True
            raise ValueError(f"{self._name} was not read. {error}") from None
        self._use(table.by_row, self._name, table.doubts, table.notes)
        if isinstance(self._content, bytes):
            self.origin = self._name, options, list(table.frame)

    def _offer_sheets(self, content: bytes | str) -> None:
        sheets = sheet_names(content)
        if len(sheets) != len(self.sheet.options) - 1:
            options = [*_AUTO.items(), *zip(sheets, sheets, strict=True)]
            set_quietly(self.sheet, options=options, index=0)
        controls.show(self.sheet, sheets)
        for control in (self.delimiter, self.encoding):
            controls.show(control, not sheets)

    def _use(self, table: pd.DataFrame, name: str, doubts: list[str], notes: list[str]) -> None:
        if table.empty:
            raise ValueError(f"{name} has no trials: add a row for each, below the names.")
        self.origin, self.remarks = None, [*doubts, *notes]
        self.summary.say(f"{name}: {count(len(table), 'row')}")
        self.doubts.say("\n".join(doubts))
        self.notes.say(" ".join(notes))
        self._take(table, name)
