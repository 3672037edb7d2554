"""What openpyxl does not tell of a worksheet: its formulas, and whether they were calculated."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from ...formulation.formula import Formula as Expression
from .grid import Formula, Row, column_index, column_letter

_ANY_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_PUT_OFF = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)|calcMode\s*=\s*["']manual""")
_REFERENCE = re.compile(r"(?<![\w!.$])\$?([A-Z]{1,3})\$?([0-9]+)(?![\w(])")
_AGGREGATE = re.compile(
    r"(?:SUM|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT|SUBTOTAL|AGGREGATE|GEOMEAN|QUARTILE|PERCENTILE"
    r"|DEVSQ|AVEDEV|SKEW|KURT|MODE|TRIMMEAN)[\w.]*\("
)
_MOST_CHECKED = 300


class _Stored(NamedTuple):
    text: str  # empty if it is shared with another cell
    value: str | None
    summarises: bool


def read_formulas(markup: bytes, book: bytes, rows: list[Row]) -> dict[tuple[int, int], Formula]:
    """The formulas by row and column, from the markup of a worksheet and of its workbook.

    A program that cannot calculate stores no value, or else stores 0 and asks the spreadsheet to
    calculate on opening. Others ask that too, so a 0 is checked where the formula is arithmetic,
    and is otherwise believed if formulas in its column have other values.
    """
    if not _ANY_FORMULA.search(markup):
        return {}
    stored = dict(_stored(markup))
    zeros = [place for place, cell in stored.items() if cell.value in ("0", "0.0", "")]
    valued = {i for (_, i), cell in stored.items() if cell.value not in ("0", "0.0", "", None)}
    put_off, cells = _PUT_OFF.search(book), {row.number: row for row in rows}
    missing = {place for place, cell in stored.items() if cell.value is None}
    for count, place in enumerate(zeros):
        zero = _comes_to_zero(stored[place].text, cells) if count < _MOST_CHECKED else None
        blank = stored[place].value == "" and '""' in stored[place].text and valued
        if zero is False or (zero is None and put_off and place[1] not in valued and not blank):
            missing.add(place)
    return {place: Formula(place not in missing, cell.summarises) for place, cell in stored.items()}


def _stored(markup: bytes) -> Iterator[tuple[tuple[int, int], _Stored]]:
    from openpyxl.xml.functions import iterparse

    row, shared = 0, {}
    for _, element in iterparse(io.BytesIO(markup)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        # A row or a cell that does not give its place follows the last.
        row, column = int(float(element.get("r", row + 1))), -1
        for cell in element:
            place = _REFERENCE.match(cell.get("r", ""))
            column = column_index(place[1]) if place else column + 1
            parts = {part.tag.rpartition("}")[2]: part for part in cell}
            if (formula := parts.get("f")) is None:
                continue
            text, value = formula.text or "", parts["v"].text if "v" in parts else None
            if text:
                shared[formula.get("si")] = _summarises(text.upper(), row, column)
            if cell.get("t") in ("str", "inlineStr"):
                value = value or "".join(parts["is"].itertext() if "is" in parts else "")
            yield (row, column), _Stored(text, value, shared.get(formula.get("si"), False))
        element.clear()


def _summarises(text: str, row: int, column: int) -> bool:
    """Whether it gathers up other cells of its own column."""
    if "!" in text:
        return False
    references = _REFERENCE.findall(text)
    own = {int(number) for letters, number in references if letters == column_letter(column)}
    if _AGGREGATE.search(text):
        in_table = text.startswith("SUBTOTAL(") and "[" in text
        return in_table or len(own - {row}) > 1
    return len(own - {row}) == len(references) > 1 and "+" in text and "-" not in text


def _comes_to_zero(text: str, rows: Mapping[int, Row]) -> bool | None:
    """None unless the formula is plain arithmetic on numbers."""
    operands = [0.0]

    def operand(reference: re.Match[str]) -> str:
        cell = rows[int(reference[2])].cells[column_index(reference[1])]
        operands.append(abs(float(cell)))
        return f"({float(cell)!r})"

    # A spreadsheet's -x^2 is (-x)^2, unlike ours.
    if re.fullmatch(r"[-+*/^(). 0-9]+", _REFERENCE.sub("0", text)) and not (
        "^" in text and re.search(r"(?:^|[-+*/^(]) *-", text)
    ):
        with suppress(ValueError, LookupError):
            value = float(Expression(_REFERENCE.sub(operand, text))({}))
            return abs(value) <= 1e-12 * max(operands) if math.isfinite(value) else None
    return None
