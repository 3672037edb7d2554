"""Tables of trials, in and out: CSV, TSV, xlsx and pasted text."""

import csv
import io
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import pandas as pd

from ..formulation.checks import unknown, whole_number
from ..formulation.problem import Problem
from ..formulation.text import loosely
from .decoding import Source, content_of, decode, guess_note, write_file
from .numerals import numeral
from .tables.grid import MAX_BYTES, Grid, text_grid
from .tables.layout import find_columns
from .tables.merges import unmerged
from .tables.patterns import coded_copies
from .tables.values import is_numeric, reads_as_levels, typed_frame
from .tables.workbook import is_workbook, workbook_bytes, workbook_grid

TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")
"""Of files to offer as tables. An old .xls is among them so as to be refused with a remedy."""
_MOST_DOUBTS = 10


@dataclass(frozen=True)
class TrialTable:
    """A table with the story of how it was read, for a panel to show."""

    frame: pd.DataFrame
    rows: list[int]  # where each trial stands in the file
    notes: list[str]
    doubts: list[str]
    changes: list[str]  # those of the notes that tell how a value was read
    sheets: tuple[str, ...]
    sheet: str | None

    @property
    def by_row(self) -> pd.DataFrame:
        return self.frame.set_axis(pd.Index(self.rows, name="row"))


def read_trials(
    source: Source,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    text: Iterable[str] = (),
) -> pd.DataFrame:
    """Read a table of trials as people really save one.

    The encoding, delimiter, decimal mark and row of names are found from the content. Titles,
    units, rows of means or totals, and empty rows and columns are skipped. Levels written as signs
    become -1, 0 and 1; words such as low and high stay labels. A trial with a missing value is
    kept, with NaN. A guess, or a row left out, gives a warning; what cannot be told gives a
    ``ValueError`` that names the row and column.

    Parameters
    ----------
    source : str, path, file or bytes
        The path of a CSV, TSV or xlsx file, an open file, its bytes, or pasted lines of text.
    sheet : str, optional
        The name of a worksheet; by default the first visible one with a table of numbers.
    header_row : int, optional
        The row that names the columns, counted from 1 as a spreadsheet does.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which ``1,234`` could be either.
    delimiter : str, optional
        For a text file, in place of the comma, semicolon, tab, bar or aligned spaces found.
    encoding : str, optional
        For a text file. Unicode is recognised, and a Windows code page is guessed. Central
        European, Turkish, Hebrew, Arabic and Thai ones are often guessed wrongly from a few names.
    text : iterable of str, default ()
        Columns to keep as text, whatever they look like.

    Returns
    -------
    DataFrame
        A row for each trial. ``attrs["notes"]`` lists what was skipped, guessed or missing.

    Examples
    --------
    >>> data = wb.read_trials('''Oven log
    ...
    ... Heat;Eggs;Rise
    ... °C;;mm
    ... 180;2;33,5
    ... 200;3;n/a
    ... ''')
    >>> data
       Heat  Eggs  Rise
    0   180     2  33.5
    1   200     3   NaN
    >>> data.attrs["notes"][-1]
    "'Rise' has no value in row 6."
    """
    table = read_table(
        source,
        sheet=sheet,
        header_row=header_row,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        text=text,
    )
    for doubt in table.doubts:
        warnings.warn(doubt, stacklevel=2)
    table.frame.attrs["notes"] = table.doubts + table.notes
    return table.frame


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    text: Iterable[str] = (),
    is_setting: Mapping[str, bool] | None = None,
    worded: Iterable[str] = (),
) -> TrialTable:
    """Do the work of `read_trials`, returning its remarks instead of warning.

    ``is_setting`` names a problem's factors (True) and responses (False). Every other column is
    then text, so that no remark can spoil the reading. Only in a factor that is not among ``text``
    do words such as low and high become coded levels. ``worded`` names the choices, which are text
    too, in whatever case the table has their names.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if header_row is not None:
        header_row = whole_number(header_row, "header_row", least=1)
    grid = read_grid(source, sheet, delimiter, encoding)
    columns, rows = find_columns(grid, header_row)
    known = {loosely(name): setting for name, setting in (is_setting or {}).items()}
    columns, rows = unmerged(columns, rows, grid, known)
    names = [column.name for column in columns]
    as_text = [text] if isinstance(text, str) else list(text)
    for name in as_text:
        if name not in names:
            raise unknown("column", name, names)
    if known:
        numeric = known.keys() - set(map(loosely, worded))
        as_text += [name for name in names if loosely(name) not in numeric]
    settings = [name for name in names if known.get(loosely(name))]
    frame = typed_frame(columns, rows, grid, decimal, as_text, settings)
    for copy, original in coded_copies(frame, [k for k in names if is_numeric(frame[k])]).items():
        grid.notes.append(f"{copy!r} is {original!r} in coded units: fit only one of the two.")
    doubts = grid.doubts[:_MOST_DOUBTS]
    if len(grid.doubts) > _MOST_DOUBTS:
        doubts.append(f"There are {len(grid.doubts) - _MOST_DOUBTS:,} more such guesses.")
    notes = grid.changes + grid.notes
    return TrialTable(frame, rows, notes, doubts, grid.changes, grid.sheets, grid.sheet)


def read_sheet(source: Source, problem: Problem) -> pd.DataFrame:
    """Trials of a problem, indexed by their rows in the file so that messages can point there."""
    responses = dict.fromkeys([*problem.responses, *problem.responses.measured], False)
    choices = problem.factors.choices.items()
    worded = [k for k, choice in choices if any(isinstance(v, str | bool) for v in choice.levels)]
    settings = responses | dict.fromkeys(problem.factors, True)
    table = read_table(source, is_setting=settings, worded=worded)
    # A study has no place for notes, so those that matter are warnings too.
    for doubt in table.doubts + table.changes:
        warnings.warn(doubt, stacklevel=4)
    return table.by_row


def read_grid(
    source: Source,
    sheet: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Grid:
    content = content_of(source, MAX_BYTES)
    if isinstance(content, bytes) and is_workbook(content):
        return workbook_grid(content, sheet)
    if sheet is not None:
        raise ValueError(f"A text file has no sheet {sheet!r}: leave the sheet out.")
    text, guessed = decode(content, encoding)
    grid = text_grid(text, delimiter)
    if guessed:
        grid.doubts.append(guess_note(guessed))
    return grid


def write_trials(
    trials: pd.DataFrame,
    target: str | os.PathLike[str] | IO[Any],
    *,
    format: Literal["csv", "tsv", "xlsx"] | None = None,
) -> None:
    """Write a table that a spreadsheet opens safely and `read_trials` reads back.

    Numbers keep every digit. Text that a spreadsheet would take for a formula or a number stays
    text: where the format cannot say so, it gets a leading apostrophe, which reading removes.

    Parameters
    ----------
    trials : DataFrame
        Its index is written only if it has a name.
    target : str, path or file
        A path, or an open file or buffer.
    format : {"csv", "tsv", "xlsx"}, optional
        By default that of the path's ending; CSV for a buffer.

    Examples
    --------
    >>> trials = pd.DataFrame({"heat": [180, 200], "rise": [33.5, 100 / 3]})
    >>> wb.write_trials(trials, "trials.csv")
    >>> wb.read_trials("trials.csv").equals(trials)
    True
    """
    if not isinstance(trials, pd.DataFrame):
        raise ValueError(f"Give the trials as a DataFrame, not a {type(trials).__name__}.")
    if isinstance(target, str | os.PathLike):
        write_file(target, table_bytes(trials, format or Path(target).suffix.lower().lstrip(".")))
    elif not isinstance(target, io.TextIOBase):
        target.write(table_bytes(trials, format or "csv"))
    elif format == "xlsx":
        raise ValueError("A workbook is not text: open the file in binary mode, or use BytesIO.")
    else:
        target.write(table_bytes(trials, format or "csv").decode("utf-8-sig"))


def table_bytes(trials: pd.DataFrame, format: str = "csv") -> bytes:
    """The file that `write_trials` writes."""
    if format not in ("csv", "tsv", "xlsx"):
        raise unknown("format for trials", format, ("csv", "tsv", "xlsx"))
    if trials.index.name is not None and trials.index.name not in trials.columns:
        trials = trials.reset_index()
    typed = format == "xlsx"
    names = [_guarded(str(name), typed) for name in trials.columns]
    levels = [reads_as_levels(cells) for _, cells in trials.items()]
    rows = (
        [_plain(value, typed, level) for value, level in zip(row, levels, strict=True)]
        for row in trials.itertuples(False, None)
    )
    if typed:
        return workbook_bytes(names, rows)
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="\t" if format == "tsv" else ",")
    writer.writerow(names)
    writer.writerows(rows)
    # Excel needs the byte-order mark to know that the file is UTF-8.
    return buffer.getvalue().encode("utf-8-sig", errors="replace")


def _plain(value: object, typed: bool, level: bool) -> str | float | None:
    if pd.isna(value) is True:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return f"'{value}" if level else _guarded(str(value), typed)


def _guarded(text: str, typed: bool) -> str:
    start = text.lstrip()
    like_formula = not typed and start.startswith(("=", "+", "-", "@"))
    misread = start.startswith(("'", "# ")) or numeral(start.rstrip()) is not None
    return "'" + text if like_formula or misread else text
