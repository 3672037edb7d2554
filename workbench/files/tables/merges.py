"""A number merged down several rows: a setting belongs to each, but a response is one value."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ...formulation.text import loosely
from ..numerals import numeral
from . import words
from .grid import Cell, Column, Grid, rows_phrase
from .patterns import Values, counts_rows, decimals, known, repeats_levels
from .statistics import statistics


def unmerged(
    columns: list[Column], rows: list[int], grid: Grid, is_setting: Mapping[str, bool]
) -> tuple[list[Column], list[int]]:
    """The columns with merged settings filled in. ``is_setting`` says what is known, by name."""
    spans: dict[int, list[slice]] = defaultdict(list)
    for top, bottom, place in sorted(grid.merged):
        first, end = bisect_left(rows, top), bisect_right(rows, bottom)
        if end - first > 1 and rows[first] == top:
            spans[place].append(slice(first, end))
    if not spans:
        return columns, rows
    values = {c.place: np.array([_value(cell) for cell in c.cells]) for c in columns}
    named = {c.place for c in columns if words.is_bookkeeping(c.name) or words.is_block(c.name)}
    rivals = {place: v for place, v in values.items() if place not in named and len(known(v))}
    continued: set[int] = set()
    for column in (c for c in columns if c.place in spans):
        own, sure = spans[column.place], True
        setting = is_setting.get(loosely(column.name), column.place in named or None)
        if setting is None:
            with np.errstate(all="ignore"):
                setting, sure = _is_setting(column.place, rivals, spans)
        below = [i for span in own for i in range(span.start + 1, span.stop)]
        if setting:
            for span in own:
                column.cells[span] = [column.cells[span.start]] * (span.stop - span.start)
        else:
            continued.update(below)
        taken = "a setting of each of its rows" if setting else "one value, and counted once"
        if sure:
            told = grid.notes if setting else grid.changes
            told.append(f"Each merged cell of {column.name!r} was taken as {taken}.")
        else:
            grid.doubts.append(
                f"In {rows_phrase(rows[own[0]])}, column {column.name!r}, the merged "
                f"{values[column.place][own[0].start]:g} was taken as {taken}: to be sure, unmerge "
                "the column, and write a setting in every row but a response only once."
            )
    return _without_echoes(columns, rows, continued)


def _value(cell: Cell) -> float:
    if not isinstance(cell, str):
        return cell
    readings = numeral(cell) or (words.level(cell),)
    return next((float(v) for v in readings[:2] if isinstance(v, int | float)), np.nan)


def _is_planned(values: Values) -> bool:
    """Whether the levels recur, or are evenly spaced, or lie evenly about a centre."""
    levels = np.unique(known(values))
    even = len(levels) > 2 and any(
        np.ptp(scale + scale[::-1]) <= 1e-3 * np.ptp(scale) for scale in (levels, np.log(levels))
    )
    return even or repeats_levels(values)


def _is_round(values: Values) -> bool:
    whole = (known(values) * 10 ** decimals(values)).round()
    return bool((whole % 5 == 0).all() or (abs(whole) < 20).all())


def _is_setting(
    place: int, columns: Mapping[int, Values], spans: Mapping[int, list[slice]]
) -> tuple[bool, bool]:
    """Whether a merged column is a factor or a block, and whether that is sure.

    Factors have planned levels, and stand to the left of what is measured.
    """
    values = columns.get(place, np.empty(0))
    single = {i: v for i, v in columns.items() if i not in spans}
    if any(_summarises(values, other, spans[place]) for other in single.values()):
        return False, True
    measured = [i for i, v in single.items() if not _is_planned(v)]
    set_by_design = [i for i, v in single.items() if i not in measured and not counts_rows(v)]
    planned = _is_planned(values) or _is_round(values)
    if not measured:
        # Something was measured: either this, or a column to its right.
        between = min(columns) < place < max(columns)
        return planned and place < max(columns), planned == (place < max(columns)) or not between
    if place < min(measured):
        return (True, True) if planned or not set_by_design else (False, False)
    if not planned:
        return False, True
    # The only column with planned levels is the factor, even where the response comes first.
    if _is_planned(values) and not set_by_design:
        return True, True
    return _is_planned(values) or place < max(measured) or not set_by_design, False


def _summarises(values: Values, other: Values, spans: list[slice]) -> bool:
    """Whether each merged cell is the same statistic of the cells beside it, such as their mean."""
    spans = spans[:50]
    if not len(values) or not any(np.ptp(other[span]) > 0 for span in spans):
        return False
    sought = 4 if decimals(values) else 2  # a whole number is too coarse to be known as an SD
    off = [abs(statistics(other[span, None])[:sought, 0] - values[span.start]) for span in spans]
    close = (np.max(off, axis=0) <= 0.5001 * 10.0 ** -decimals(values)).any()
    return bool(close) and not repeats_levels(other) and not counts_rows(other)


def _without_echoes(
    columns: list[Column], rows: list[int], continued: set[int]
) -> tuple[list[Column], list[int]]:
    """Leave out the lower rows of a merged response that say nothing more than the row above."""
    echoes = {i for i in continued if all(c.cells[i] in ("", c.cells[i - 1]) for c in columns)}
    kept = [i for i in range(len(rows)) if i not in echoes]
    columns = [c._replace(cells=[c.cells[i] for i in kept]) for c in columns]
    return columns, [rows[i] for i in kept]
