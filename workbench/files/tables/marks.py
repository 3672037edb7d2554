"""Settles whether 1.020 is about one or about a thousand."""

import math
from collections.abc import Mapping

from ..numerals import Numeral
from .grid import Cell


def suggested_mark(numerals: Mapping[Cell, Numeral]) -> str | None:
    """The decimal mark under which a column's doubtful numbers keep company with its plain ones.

    Beside 850 and 990, 1.020 is a thousand and twenty. Beside 0 and 1, 1.414 is not.
    """
    doubtful = {str(cell): n for cell, n in numerals.items() if n.ambiguous}
    plain = {abs(n.with_point) for n in numerals.values() if not n.ambiguous and n.with_point}
    written = {mark for cell in doubtful for mark in ".," if mark in cell}
    if len(written) != 1 or not plain or math.inf in plain:
        return None
    mark = written.pop()
    small = [min(abs(n.with_point or 0), abs(n.with_comma or 0)) for n in doubtful.values()]

    def decades(scale: int) -> float:
        sizes = [*plain, *(scale * size for size in small)]
        return math.log10(max(sizes) / min(sizes))

    # A writer of decimals who leaves 990 bare does not pad 1.02 with a nought.
    if decades(1000) + (0 if is_padded(numerals) else 1) < decades(1) and max(plain) >= 100:
        return "," if mark == "." else "."
    if 100 <= max(plain) < 1000:
        return None
    several = len(numerals) - len(doubtful) > 1
    return mark if decades(1) + 1 < decades(1000) and (several or mark == ".") else None


def is_padded(numerals: Mapping[Cell, Numeral]) -> bool:
    """Whether a doubtful number ends in a nought, though others in its column are bare."""
    bare = any(not n.ambiguous and n.with_point for n in numerals.values())
    doubtful = (n for n in numerals.values() if n.ambiguous)
    return bare and any(max(abs(v or 0) for v in n[:2]) % 10 == 0 for n in doubtful)
