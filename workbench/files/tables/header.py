"""Finds the row of names among a sheet's titles, and the rows of units below it."""

import re
from collections import Counter

from . import words
from .grid import Cell, Row, is_number, is_word

ROWS_SEARCHED = 200
_HEADING = re.compile(
    r"(?:fa[ck]tor|response|input|output|variable|column|col|var|c|v|unnamed:?)s? ?\d*|.*:",
    re.IGNORECASE,
)


class Head:
    """The first rows of a sheet, with the columns in which each has a word or a value."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        levels = Counter(
            i for row in rows for i, cell in enumerate(row.cells) if words.level(cell) is not None
        )

        def is_value(i: int, cell: Cell) -> bool:
            return is_number(cell) or (levels[i] > 1 and words.level(cell) is not None)

        self.values = [{i for i, c in enumerate(row.cells) if is_value(i, c)} for row in rows]
        self.words = [
            {i for i, cell in enumerate(row.cells) if is_word(cell)} - values
            for row, values in zip(rows, self.values, strict=True)
        ]

    def lowest_names(self) -> int | None:
        """The row with the most words that stand directly above values."""
        rows, values = self.rows, self.values
        widest = max(len(row.filled()) for row in rows)

        def merit(place: int) -> tuple[int, int]:
            own = self.words[place]
            headed = len(own & values[place + 1]) if place + 1 < len(rows) else 0
            could_be_names = len(own) > len(values[place]) and (headed or not values[place])
            alone = len(rows[place].filled()) == 1 and widest > 1
            if own and place and len(self.words[place - 1]) > 1 and self._is_units(place):
                return headed, len(own)
            return (headed, len(own)) if could_be_names and not alone else (-1, 0)

        best = max(range(len(rows)), key=merit)
        # A stray word among the numbers of a table without names is no header.
        stray = values[best] and best > 0 and values[best] <= values[best - 1]
        return None if merit(best)[0] < 0 or stray else best

    def _is_units(self, place: int, above: int | None = None) -> bool:
        """Whether half of the row is known units. A pure number's unit may be written 1."""
        cells = self._own_cells(place, place - 1 if above is None else above)
        if self._has_signs(place) and not all(words.is_unit(cell) for cell in cells):
            return False
        said = [cell for cell in cells if cell not in ("1", 1)]
        if not self.words[place] and set(said) != {"-"}:
            return False
        return not any(map(is_number, said)) and 2 * sum(map(words.is_unit, said)) >= len(cells) > 0

    def _has_signs(self, place: int) -> bool:
        """Whether a dash here stands among plus signs, as a level does."""
        plus = {i for row in self.rows for i, cell in enumerate(row.cells) if cell == "+"}
        return bool(plus & self.values[place])

    def _own_cells(self, place: int, above: int) -> list[Cell]:
        """Without those that repeat a name, as a name merged over both rows does."""
        names = self.rows[above].cells if above >= 0 else []
        cells = enumerate(self.rows[place].cells)
        return [cell for i, cell in cells if cell != "" and [cell] != names[i : i + 1]]

    def names_above(self, place: int) -> tuple[bool, bool]:
        """Whether the row above holds the names and this one only explains them; and if surely."""
        if place == 0 or self.values[place - 1]:
            return False, True
        upper, lower = self.rows[place - 1], self.rows[place]
        names, own = upper.filled(), self._own_cells(place, place - 1)
        if not self.words[place] <= self.words[place - 1] or len(set(names)) < len(names):
            return self._is_units(place) and len(lower.filled()) <= len(set(names)), True
        headings = [bool(_HEADING.fullmatch(str(name))) for name in names]
        if not own or 2 * sum(headings) > len(names) or str(names[0]).endswith(":"):
            return False, True
        units = [cell for cell in own if words.is_unit(cell)]
        if sum(map(words.is_unit, names)) > len(units) and self._is_units(place - 1):
            return False, True
        below = set().union(*self.values[place + 1 : place + 4])
        unnamed = (self.words[place - 1] - self.words[place]) & below
        if self._is_units(place) or unnamed or len(set(own)) < len(own):
            return True, True
        # Neither labels nor run numbers have a unit.
        if self.words[place] - below or any(words.is_bookkeeping(str(cell)) for cell in own):
            return False, True
        described = all(" " in str(cell) for cell in own) > any(" " in str(k) for k in names)
        if described or any(len(str(unit)) > 1 for unit in units):
            return True, True
        if lower.number > upper.number + 1:
            return False, True
        return len(names) > 2 and not any(len(str(cell)) == 1 for cell in own), False

    def explains(self, place: int, names: int) -> bool:
        """Whether a row between the names and the numbers gives units, or says what they mean."""
        if place + 1 >= len(self.rows):
            return False
        below = set().union(*self.values[place + 1 : place + 4])
        if not self.words[place]:
            return self._is_units(place, names) and bool(below) and not self.values[place]
        over_values = self.words[place] & below
        if self._is_units(place, names):
            return bool(over_values)
        return not self.values[place] and 2 * len(over_values) >= max(len(below), 1)
