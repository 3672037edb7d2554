"""Finds the rows whose numbers are statistics of other rows."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .patterns import Values, decimals, known, repeats_levels

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

NAMES: tuple[str, ...] = (
    "mean",
    "total",
    "standard deviation",
    "standard deviation",
    "variance",
    "variance",
)
NAMES += ("standard error", "count", "median", "minimum", "maximum")
_USUAL = len(NAMES)  # the rest are sought only in a row that is marked out
NAMES += ("range", "lower quartile", "upper quartile", "relative deviation", "relative deviation")
PICKED = {
    "median",
    "minimum",
    "maximum",
    "lower quartile",
    "upper quartile",
}  # a repeated trial may well equal these

_END = 12  # rows at the foot or the head that are always examined
_ROWS_SCANNED = 5_000
_MOST_FAILURES = 200


class Match(NamedTuple):
    """A row's numbers are this statistic of ``size`` other rows."""

    name: str
    group: int  # the same for the same rows
    size: int
    columns: Mask  # those that it summarises; the others repeat the group's settings
    odds: Values  # for each column, how many other values a trial might have had instead
    rounded: bool
    repeat: bool  # the row is the same as one of them


def statistics(values: Values) -> Values:
    """A row for each of NAMES. Empty cells are passed over, as a spreadsheet passes them over."""
    count, total = (~np.isnan(values)).sum(axis=0), np.nansum(values, axis=0)
    mean = total / count
    squares = np.nansum((values - mean) ** 2, axis=0)
    variances = [squares / (count - 1), squares / count]
    sd, population_sd = np.sqrt(variances)
    at = np.outer([0, 0.25, 0.5, 0.75, 1], np.maximum(count - 1, 0))
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    below, above = (ordered[end(at).astype(int), columns] for end in (np.floor, np.ceil))
    least, lower, median, upper, most = below + (at % 1) * (above - below)
    usual = [mean, total, sd, population_sd, *variances, sd / np.sqrt(count), count, median]
    return np.array([*usual, least, most, most - least, lower, upper, sd / mean, 100 * sd / mean])


def _recurring(values: Values) -> Values:
    levels, counts = np.unique(known(values), return_counts=True)
    return levels[counts > 1]


class Finder:
    """Compares rows with the groups of rows that they might summarise.

    ``marked`` rows have a label or a gap that sets them apart, and ``named`` ones bear the name of
    a statistic. ``groups`` are sets of rows that share a level, wherever they stand.
    """

    def __init__(self, values: Values, marked: Mask, named: Mask, groups: list[Places]) -> None:
        self.values, self.marked, self.named, self.groups = values, marked, named, groups
        self.matches: dict[int, list[Match]] = {}
        self._matched = np.zeros(len(values), dtype=bool)
        self._breaks = marked.copy()  # rows that are likely enough summaries to end a group
        self._statistics: dict[int, Values] = {}
        ordinary = values[~marked][:_ROWS_SCANNED].T
        self.designed = np.array([repeats_levels(column) for column in ordinary])
        self._levels = [_recurring(column) for column in ordinary]
        self._places = np.array(
            [min(map(decimals, (v[: len(v) // 2 + 1], v[len(v) // 2 :]))) for v in ordinary]
        )

    def scan(self, order: Places) -> None:
        """Compare each row with those that come before it in this order."""
        start, total, failures = 0, np.zeros(self.values.shape[1]), 0
        short = len(order) <= _ROWS_SCANNED
        for at, row in enumerate(order.tolist()):
            if at >= len(order) - _END:
                due = short or self.marked[row] or self._matched[order[at - 1]]
                due = due or self._adds_up(row, np.nansum(self.values[order[:at]], axis=0), at)
            elif failures >= _MOST_FAILURES:
                due = False
            elif self.marked[row] or (at and self._matched[order[at - 1]]):
                due = True
            else:
                due = short and at - start > 1 and self._adds_up(row, total, at - start)
            if due and not self._examine(row, order[:at]):
                failures += 1
            if self._breaks[row]:
                start, total = at + 1, np.zeros_like(total)
            elif short:
                total = total + self.values[row]

    def _adds_up(self, row: int, total: Values, count: int) -> bool:
        """A quick and lenient test for a total or a mean, which spares most rows the full one."""
        values = self.values[row]
        off = np.minimum(abs(values - total), abs(values - total / count))
        return not (off > 0.5).any() and not (off > self._tolerance(row)).any()

    def _tolerance(self, row: int) -> Values:
        values = self.values[row]
        places = [len(f"{value:.12f}".rstrip("0").partition(".")[2]) for value in values]
        # A row with nothing to mark it is written like the trials, so its 72 may well be 72.0.
        least = 0 if self.marked[row] else self._places
        return 0.5001 * 10.0 ** -np.maximum(places, least) + 1e-9 * abs(values)

    def _examine(self, row: int, before: Places) -> bool:
        tolerance = self._tolerance(row)
        found = [m for rows in self._spans(before) for m in self._compare(row, rows, tolerance)]
        if not found and self.marked[row]:
            for rows in self.groups:
                # Among so many groups a coincidence is likelier.
                found += [
                    match._replace(odds=match.odds / len(self.groups))
                    for match in self._compare(row, rows, tolerance)
                ]
        elif not self.marked[row]:
            found = [m for m in found if m.name in (*PICKED, "mean") or m.odds.max() > 2]
            self._breaks[row] |= any(m.name not in PICKED and m.odds.max() > 1 for m in found)
        if found:
            self.matches.setdefault(row, []).extend(found)
            self._matched[row] = True
        return bool(found)

    def _spans(self, before: Places) -> Iterator[Places]:
        """All the rows before, or the last group of them, with and without those in doubt."""
        breaks, doubted = self._breaks[before], (self._matched | self.marked)[before]
        end = len(before) - int(np.argmin(doubted[::-1])) if not doubted.all() else 0
        starts = (np.flatnonzero(breaks[:-1] & ~breaks[1:]) + 1)[-2:].tolist()
        if len(before) > _ROWS_SCANNED:
            if starts:
                yield before[starts[-1] : end]
            if len(before) >= len(self.values) - _END:
                yield before[~doubted]
            return
        seen = set()
        stops = range(end, min(end + 4, len(before) + 1))
        for start, stop in product({0, *starts}, {*stops, len(before)}):
            for without in (self.named[before], self.marked[before], breaks):
                rows = before[start:stop][~without[start:stop]]
                if rows.tobytes() not in seen:
                    seen.add(rows.tobytes())
                    yield rows

    def _compare(self, row: int, rows: Places, tolerance: Values) -> Iterator[Match]:
        values = self.values[row]
        if len(rows) < 2 or not (given := np.isfinite(values)).any():
            return
        group = hash(np.sort(rows).tobytes())
        if group not in self._statistics:
            self._statistics[group] = statistics(self.values[rows])
        expected = self._statistics[group]
        least, most = expected[NAMES.index("minimum")], expected[NAMES.index("maximum")]
        columns = given & ~((least == most) & (values == least))
        off = abs(expected - values)
        agree = off <= tolerance
        # Nearly any ratio would round to 0 or 1.
        agree[-2:] &= off[-2:] <= 0.05 * abs(values)
        if not columns.any() or not agree.any(axis=0)[columns].all():
            return
        odds, repeat = (
            np.ones(len(values)),
            bool((self.values[rows] == values).all(1, where=given).any()),
        )
        for i in np.flatnonzero(columns).tolist():
            odds[i] = self._odds(values[i], self.values[rows, i], i)
        whole = np.flatnonzero(agree[: None if self.marked[row] else _USUAL, columns].all(axis=1))
        for i in whole.tolist():
            rounded = bool((off[i] > 1e-13 * abs(values))[columns].any())
            yield Match(NAMES[i], group, len(rows), columns, odds, rounded, repeat)
        if not len(whole) and self.marked[row] and agree[:2].any(axis=0)[columns].all():
            yield Match("totals and means", group, len(rows), columns, odds, False, repeat)

    def _odds(self, value: float, others: Values, column: int) -> float:
        others = known(others)[:_ROWS_SCANNED]
        if not len(others):
            return 1.0
        centre = math.isclose(2 * value, others.min() + others.max(), abs_tol=1e-12)
        if self.designed[column] and (centre or value in others or value in self._levels[column]):
            return 1.0
        every = np.append(others, value)
        steps = (every - every.min()) * 10.0 ** decimals(every)
        if not steps.max() < 2**53:
            return 2.0**53
        return float(steps.max() / max(np.gcd.reduce(steps.round().astype(np.int64)), 1))
