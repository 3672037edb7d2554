"""Tells rows of means, totals and the like from trials.

A row is left out only on two kinds of evidence at once, such as a label that no trial has and
numbers that are a statistic of other rows. A centre point may equal a mean, so that alone is never
enough.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, zip_longest

import numpy as np

from ..numerals import numeral
from . import words
from .grid import Cell, Grid, Row, is_word, rows_phrase
from .patterns import Values, decimals, known
from .statistics import PICKED, Finder, Match, Places

_SAMPLE = 200
_MOST_GROUPS = 40
_PERCENTILE = re.compile(r"(?:25|50|75) ?%")


def without_summaries(body: list[Row], grid: Grid) -> list[Row]:
    """The trials among these rows. The grid is told what was left out, and what is in doubt."""
    if len(body) < 2:
        return body
    with np.errstate(all="ignore"):
        readings = [_Evidence(body, grid, mark) for mark in _marks(body)]
    best = max(readings, key=lambda reading: len(reading.summaries))
    if found := best.summaries:
        kinds = ", ".join(dict.fromkeys(found[row] for row in sorted(found)))
        where = rows_phrase(body[row].number for row in sorted(found))
        grid.doubts.append(f"Left out {where}: not trials, but summaries of them ({kinds}).")
    grid.doubts += best.doubts()
    return [row for i, row in enumerate(body) if i not in found]


def _marks(body: list[Row]) -> list[str]:
    """The decimal marks worth trying, since the mark is settled only once the trials are known."""
    cells = {cell for row in body[:_SAMPLE] + body[-_SAMPLE:] for cell in row.cells}
    found = [n for cell in cells if isinstance(cell, str) and (n := numeral(cell))]
    if proven := Counter(n.mark for n in found if n.mark):
        return [proven.most_common(1)[0][0]]
    return [".", ","] if any(n.ambiguous for n in found) else ["."]


def _numbers(cells: tuple[Cell, ...], mark: str) -> tuple[Values, set[str]]:
    """A column's numbers, with NaN for all else, and its words."""
    if mark == ".":
        with suppress(ValueError):
            return np.array([cell if cell != "" else "nan" for cell in cells], dtype=float), set()
    distinct = set(cells)
    levels = {1, -1} <= set(map(words.level, distinct))
    # pandas labels quartiles "25%", "50%" and "75%".
    described = {"25%", "75%", "mean"} <= distinct
    worth: dict[Cell, float | None] = {}
    for cell in distinct:
        if not isinstance(cell, str):
            worth[cell] = cell
        elif (n := numeral(cell)) and not (described and _PERCENTILE.fullmatch(cell)):
            first, second = n[:2] if mark == "." else n[1::-1]
            worth[cell] = second if first is None else first
        elif levels and words.level(cell) is not None:
            worth[cell] = words.level(cell)
    labels = {str(c) for c in distinct - worth.keys() if is_word(c) or (described and c)}
    return np.array([worth.get(cell) for cell in cells], dtype=float), labels


def _shape(label: str) -> str | None:
    """What the labels of a series share, as R1 and R2 or A and B do. None if it is in no series."""
    shape = re.sub(r"(?<![^\W\d])[A-Za-z]{1,2}(?![^\W\d])", "a", re.sub(r"\d+", "#", label))
    return shape if "#" in shape or (shape == "a" and len(label) == 1) else None


class _Evidence:
    """What sets each row apart, what it is a statistic of, and the verdict."""

    def __init__(self, body: list[Row], grid: Grid, mark: str) -> None:
        self.body, self.grid = body, grid
        self.columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
        numbers, self.labels = zip(*(_numbers(cells, mark) for cells in self.columns), strict=True)
        self.values = np.column_stack(numbers)
        self.named: dict[int, str] = {}  # labelled as a statistic
        self.strange: dict[int, str] = {}  # labelled unlike the numbers or the series around it
        self.rare: dict[int, str] = {}  # labelled unlike the groups around it
        self.among_numbers: set[int] = set()
        self.in_series: set[int] = set()  # with a label such as R7, all its own
        for i in range(len(self.columns)):
            self._read_labels(i)
        self.worked_out = set(self._worked_out())
        self.gapped = self._gapped()
        marked, named = np.zeros((2, len(body)), dtype=bool)
        named[[*self.named, *self.worked_out]] = True
        marked[[*self.named, *self.worked_out, *self.strange, *self.rare, *self.gapped]] = True
        finder = Finder(self.values, marked, named, self._groups(~marked))
        finder.scan(np.arange(len(body)))
        finder.scan(np.arange(len(body))[::-1])
        self.matches, self.marked, self.designed = finder.matches, marked, finder.designed
        self.trials = np.delete(self.values, [*self.matches, *np.flatnonzero(marked)], axis=0)
        self._discount_habits()
        self.summaries: dict[int, str] = {}
        self._judge()

    def _read_labels(self, i: int) -> None:
        if not (labels := self.labels[i]):
            return
        cells, numbers = self.columns[i], int(np.isfinite(self.values[:, i]).sum())
        counts = Counter(cell for cell in cells if cell in labels)
        named = set(filter(words.may_name_statistic, labels))
        shape_of = {label: _shape(label) for label in labels}
        shapes: Counter[str | None] = Counter({"#": numbers})
        for label in labels - named:
            shapes[shape_of[label]] += counts[label]
        others = shapes.pop(None, 0)
        series, size = shapes.most_common(1)[0]
        # A series goes on to new labels; one that never changes is a group's.
        varied = series == "#" or list(shape_of.values()).count(series) > 1
        regular = varied and size >= max(min(2, len(cells) - 1), others / 3, len(cells) / 4)
        stretches = Counter(cell for cell, _ in groupby(cells) if cell in labels)
        unique = 2 * list(counts.values()).count(1) > len(cells)
        grouped = sum(n for k, n in counts.items() if n > stretches[k]) >= len(cells) / 3
        for row, cell in enumerate(cells):
            if not isinstance(cell, str) or cell not in labels:
                continue
            if regular and shape_of[cell] == series and not words.names_statistic(cell):
                self.in_series.update([row] * (counts[cell] == 1))
                continue
            if cell in named:
                self.named.setdefault(row, cell)
            if regular:
                self.strange.setdefault(row, cell)
                self.among_numbers.update([row] * (series == "#"))
            elif not words.names_trial(cell) and (
                counts[cell] > 1 if unique else grouped and counts[cell] == stretches[cell]
            ):
                self.rare.setdefault(row, cell)

    def _worked_out(self) -> Iterator[int]:
        """Rows with a formula over its own column, unless it only sets a trial at the centre."""
        if not (formulas := self.grid.formulas):
            return
        rows = {row for (row, _), formula in formulas.items() if formula.summarises}
        places = [i for i, row in enumerate(self.body) if row.number in rows]
        others = np.delete(self.values, places, axis=0).T
        measured = [len(np.unique(known(v))) > 0.6 * len(known(v)) > 0 for v in others]
        numeric = [i for i, column in enumerate(others) if len(known(column))]
        for place in places:
            own = {i: formulas.get((self.body[place].number, i)) for i in range(len(others))}
            typed = [i for i in numeric if not own[i] and np.isfinite(self.values[place, i])]
            summed = [i for i, formula in own.items() if formula and formula.summarises]
            last = max(summed) >= max(numeric, default=0)
            if not any(measured[i] for i in typed) and (last or any(measured[i] for i in summed)):
                yield place

    def _gapped(self) -> set[int]:
        """Rows with an empty cell where trials have a label or a setting, left of their numbers."""
        blank = np.array([[cell == "" for cell in cells] for cells in self.columns]).T
        if not blank.any():
            return set()
        numbers = np.array([row.number for row in self.body])
        for top, bottom, column in self.grid.merged:
            first, last = np.searchsorted(numbers, [top, bottom + 1])
            blank[first:last, column : column + 1] = False
        given = np.isfinite(self.values)
        filled = (~blank).sum(axis=1)
        full = blank[filled >= np.quantile(filled, 0.7, method="lower")].mean(axis=0) < 0.25
        before_a_number = np.cumsum(given[:, ::-1], axis=1)[:, ::-1] > 0
        gaps = blank & full & (blank.mean(axis=0) < 0.7)
        # With the response first the gaps follow it, but a trial would not lack most of its cells.
        apart = (gaps & before_a_number).any(axis=1) | (2 * gaps.sum(axis=1) > full.sum())
        return set(np.flatnonzero(apart).tolist())

    def _groups(self, ordinary: np.ndarray) -> list[Places]:
        groups: list[Places] = []
        if ordinary.all():
            return groups
        rows = np.flatnonzero(ordinary)
        for cells in self.columns:
            if 1 < len(levels := {cells[row] for row in rows}) <= min(len(rows) / 2, 10):
                held = np.array(cells, dtype=object)[rows]
                groups += [rows[held == level] for level in sorted(levels, key=str)]
        return groups[:_MOST_GROUPS]

    def _discount_habits(self) -> None:
        """A gap or a label that trials have too says nothing, as when a setting is written once."""

        def gaps(row: int) -> tuple[bool, ...]:
            return tuple(cells[row] == "" for cells in self.columns)

        bare = self.gapped - {*self.named, *self.strange, *self.worked_out}
        balance: Counter[tuple[bool, ...]] = Counter()
        for row in bare:
            balance[gaps(row)] += 1 if row in self.matches else -1
        self.gapped -= {row for row in bare if balance[gaps(row)] <= 0}
        usual = {label for row, label in self.rare.items() if row not in self.matches}
        self.rare = {row: label for row, label in self.rare.items() if label not in usual}
        levels = Counter(self.named[row] for row in self.named if not self._is_plain_to_see(row))
        levels.subtract(2 * [self.named[row] for row in self.named if row in self.matches])
        for row, label in list(self.named.items()):
            if levels[label] > 1 and not self._is_plain_to_see(row):
                del self.named[row]

    def _is_plain_to_see(self, row: int) -> bool:
        """Whether a statistic's name stands where it cannot be a level or a remark."""
        label, cells = self.named[row], self.body[row].filled()
        if row in self.among_numbers:
            return cells[0] == label or row in self.gapped or words.names_statistic(label)
        if cells[0] != label or row in self.in_series:
            return False
        return row in self.gapped or (row in self.strange and words.names_statistic(label))

    def _judge(self) -> None:
        found = self.summaries
        for row in {*self.matches, *self.named, *self.worked_out}:
            if proof := next((m for m in self.matches.get(row, ()) if self._proves(row, m)), None):
                found[row] = proof.name
            elif row in self.named and (
                self._is_plain_to_see(row) or (self._is_last(row) and self._is_total(row))
            ):
                found[row] = repr(self.named[row])
            elif row in self.worked_out:
                found[row] = "formulas"
        for run in self._runs():
            self._judge_together(run)
        if any(self._finer(row, 0) for row in self._group_means()):
            found |= dict.fromkeys(self._group_means(), "mean")
        for row in sorted(self.gapped & self.strange.keys()):
            if row - 1 in found:
                found.setdefault(row, repr(self.strange[row]))

    def _is_total(self, row: int) -> bool:
        return self.body[row].filled()[0] == self.named[row] and words.names_total(self.named[row])

    def _is_last(self, row: int) -> bool:
        return all(later in self.named for later in range(row + 1, len(self.body)))

    def _proves(self, row: int, match: Match) -> bool:
        odds, label = match.odds.max(), self.strange.get(row)
        if row in self.named or row in self.worked_out:
            return row not in self.in_series
        if row in self.in_series:
            return False
        telling = (match.odds > 1)[~self.designed].any() or odds >= 20
        if row in self.gapped and telling:
            return True
        if label and words.names_trial(label):
            if match.name == "mean":
                return False
        elif label and self._bears_out(label, row, match, telling):
            return True
        if row in self.rare and telling:
            recurs = sum(other == self.rare[row] for other in self.rare.values()) > 1
            if recurs or (match.name not in (*PICKED, "mean") and odds >= 8):
                return True
        if match.name in PICKED:
            return False
        if match.size < 3 and not (match.name == "total" and odds >= 200):
            return False
        if match.name != "mean":
            return odds >= 20 and self._is_far_out(row)
        scattered = (match.odds[match.columns] >= 20).all() and match.columns.sum() > 2
        unlikely = scattered and match.rounded and row in (0, len(self.body) - 1)
        return unlikely or self._finer(row, 0 if match.rounded else 1 if match.size > 4 else 2)

    def _bears_out(self, label: str, row: int, match: Match, telling: bool) -> bool:
        """Whether the numbers confirm that a strange label is a statistic's."""
        # "3S" is a slip of the finger, and "failed" in place of a response is still a trial.
        last = np.flatnonzero(np.isfinite(self.trials).any(axis=0))[-1:]
        slip = re.fullmatch(r"\D?[\d.,]+\D?[\d.,]*", label)
        if slip or not (telling or match.columns[last].all()):
            return False
        if row in self.gapped or list(self.strange.values()).count(label) > 1:
            return True
        if match.repeat and row not in self.among_numbers:
            return False
        several = match.columns.sum() > 1 and (match.size > 2 or row in self.among_numbers)
        return bool(several or match.odds.max() >= 8)

    def _is_far_out(self, row: int) -> bool:
        return any(
            len(others := known(column)) > 1
            and abs(value - (others.min() + others.max()) / 2) > np.ptp(others) > 0
            for value, column in zip(self.values[row], self.trials.T, strict=True)
        )

    def _finer(self, row: int, allowed: int) -> bool:
        """Whether a measurement has more decimal places than any trial's, by more than this."""
        return any(
            len(known(column)) > 1 and decimals(self.values[row, i : i + 1]) > places + allowed
            for i, column in enumerate(self.trials.T)
            if not self.designed[i] and (places := decimals(column)) < 12
        )

    def _runs(self) -> Iterator[list[int]]:
        """Neighbouring rows that all match something."""
        rows = sorted(self.matches.keys() - self.in_series)
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            yield [row for _, row in run]

    def _judge_together(self, run: list[int]) -> None:
        """Different statistics of the same rows, set out alike, vouch for each other."""
        together: dict[tuple[int, bool], dict[str, tuple[int, Match]]] = {}
        for row in run:
            for match in self.matches[row]:
                company = together.setdefault((match.group, bool(self.marked[row])), {})
                taken = company.get(match.name, (None,))[0] in self.summaries
                if not taken and all(row != other for other, _ in company.values()):
                    company[match.name] = row, match
        sure = set(self.summaries)
        for company in together.values():
            rows, matches = zip(*company.values(), strict=True)
            marked = self.marked[rows[0]]
            at_an_end = run[0] == 0 or run[-1] == len(self.body) - 1
            fresh = [m for m in matches if not m.repeat]
            spread = any(m.name not in (*PICKED, "mean") for m in fresh)
            striking = math.prod(m.odds.max() for m in fresh) >= (20 if marked else 400)
            outlying = spread and any(map(self._is_far_out, rows))
            enough = len(rows) > 1 and striking and (outlying or marked or at_an_end)
            enough |= len(rows) > 2 and bool(marked or (at_an_end and fresh))
            if (enough and matches[0].size > 2) or sure.intersection(rows):
                for row, match in company.values():
                    if not marked and match.name == "mean" and self._is_counted(match, run):
                        continue
                    if marked or at_an_end or not match.repeat or min(rows) < row < max(rows):
                        self.summaries.setdefault(row, match.name)

    def _is_counted(self, mean: Match, run: list[int]) -> bool:
        """Whether a neighbouring spread takes in the row that equals this mean, as a trial."""
        others = (match for row in run for match in self.matches[row])
        return any(m.size == mean.size + 1 and m.name not in (*PICKED, "mean") for m in others)

    def _group_means(self) -> list[int]:
        """The last row of each group, if all the rows fall into groups that end in their means."""
        ends, row = [], len(self.body) - 1
        while row > 0 and row not in self.in_series:
            if not (sizes := [m.size for m in self.matches.get(row, ()) if m.name == "mean"]):
                break
            ends.append(row)
            row -= min(sizes) + 1
        return ends if row == -1 and len(ends) > 1 else []

    def doubts(self) -> list[str]:
        """Of rows that were kept, though they may be summaries."""
        kept = {*self.matches, *self.named, *self.strange} - self.summaries.keys() - self.in_series
        means = self._group_means()
        doubted = {
            row: why
            for row in sorted(kept)
            if (why := "is the mean of the rows above it" if row in means else self._doubt(row))
        }
        return [
            f"Row {self.body[row].number} ({self.body[row].shown()}) {why}, but could be a trial "
            "and was kept: delete it if it is not one, or number the runs if it is."
            for row, why in doubted.items()
        ]

    def _doubt(self, row: int) -> str | None:
        last, label = (
            len(self.body) - 1,
            self.named.get(row) or self.strange.get(row) or self.rare.get(row),
        )
        said = [str(cell) for cell in self.body[row].cells if is_word(cell)]
        if row not in self.named and any(
            words.names_trial(k) for k in said if not words.is_sign(k)
        ):
            return None
        of_all = self._of_all(row, last - 1)
        apart = row in self.gapped or (label and row not in self.named)
        # One coarse number agrees with some statistic of two rows far too easily.
        likely = [m for m in self.matches.get(row, ()) if m.size > 2 or m.columns.sum() > 1]
        if matches := likely if apart else of_all if label else None:
            return f"is the {matches[0].name} of other rows"
        if (
            row + 1 in self.summaries
            and not self.marked[row : row + 2].any()
            and any(m.name == "mean" and m.size == row for m in self.matches.get(row, ()))
        ):
            return "is the mean of the rows above it"
        for match in of_all:
            # Many designs begin or end at the centre, or repeat a corner.
            odd = match.odds.max() >= 20 and match.name not in ("mean", "median")
            alone = match.size == last and not match.repeat and (odd or row == last)
            beside = {m.name for near in (row - 1, row + 1) for m in self._of_all(near, last - 1)}
            pair = {match.name, *beside} >= {"minimum", "maximum"} and match.size == last - 1
            if (alone and (odd or match.name not in PICKED or match.name == "median")) or (
                pair and last > 5
            ):
                return f"is the {match.name} of the other rows"
        if label and row - 1 in self.summaries and (row not in self.rare or row == last):
            return "follows a summary"
        if row in self.named and words.names_statistic(self.named[row]) and self._is_last(row):
            return "is labelled like a summary"
        return None

    def _of_all(self, row: int, least: int) -> list[Match]:
        """The statistics of at least so many rows that this one's settings and responses equal."""
        numeric = np.isfinite(self.trials).any(axis=0)
        return [
            match
            for match in self.matches.get(row, ())
            if match.size >= max(least, 3)
            and match.columns.sum() > (not self.marked[row])
            and (
                np.isfinite(self.values[row, numeric]).all()
                or (match.columns > self.designed).any()
            )
        ]
