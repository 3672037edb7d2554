"""The kinds of factor: a numeric range, and a choice among levels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .checks import finite_number, unknown
from .text import loosely

Array: TypeAlias = NDArray[np.float64]
Setting: TypeAlias = float | str
"""One factor's value as people and simulators have it: a number, or a choice's level."""

_MOST_STEPS = 1e12
_MOST_DECIMALS = 12


@dataclass(frozen=True)
class Factor:
    """The range of one controllable input, in natural units.

    Parameters
    ----------
    low, high : float
        The bounds. No trial goes beyond them.
    unit : str, default ""
        Shown on axes and in tables.
    integer : bool, default False
        Whether it takes only whole numbers. The simulator then gets an ``int``.
    description : str, default ""
        Shown in reports.
    log : bool, default False
        Code it on its logarithm, for a factor that spans orders of magnitude. The bounds must be
        above zero. Sizes in it, such as a design's radius, are in decades.
    step : float, optional
        It takes only ``low``, ``low + step``, ``low + 2 step`` and so on, up to ``high``. If those
        are whole numbers, the simulator gets an ``int``.

    See Also
    --------
    Choice : A factor whose levels have no order.

    Examples
    --------
    >>> factors = {"speed": (10, 60), "batch": wb.Factor(5, 120, unit="parts", integer=True)}
    >>> wb.Problem(None, factors, minimize="cost").start
    {'speed': 35.0, 'batch': 62}
    >>> factors = {"rate": wb.Factor(1e-6, 100, log=True), "batch": wb.Factor(5, 115, step=5)}
    >>> wb.Problem(None, factors, minimize="cost").start
    {'rate': 0.01, 'batch': 60}
    """

    low: float
    high: float
    unit: str = ""
    integer: bool = False
    description: str = ""
    _: KW_ONLY
    log: bool = False
    step: float | None = None


@dataclass(frozen=True, init=False, repr=False)
class Choice(Factor):
    """An input that takes one of a few levels, which have no order.

    The simulator gets the level itself. Of the search methods, only ``auto`` takes a choice.

    Parameters
    ----------
    levels : sequence of str or float
        Two or more, all different.
    description : str, default ""
        Shown in reports.

    Notes
    -----
    In an array of points, a choice is the whole number that counts its level from zero.

    Examples
    --------
    >>> factors = {"rule": wb.Choice(["FIFO", "SPT", "EDD"]), "speed": (10, 60)}
    >>> wb.Problem(None, factors, minimize="delay").start
    {'rule': 'FIFO', 'speed': 35.0}
    """

    levels: tuple[Hashable, ...] = ()

    def __init__(self, levels: Iterable[Hashable], *, description: str = "") -> None:
        if isinstance(levels, str | bytes | Set) or not isinstance(levels, Iterable):
            raise ValueError(f'Give the levels as a list, such as ["FIFO", "SPT"], not {levels!r}.')
        plain = tuple(k.item() if isinstance(k, np.generic) else k for k in levels)
        object.__setattr__(self, "levels", plain)
        super().__init__(0.0, len(plain) - 1.0, integer=True, description=description)

    def __repr__(self) -> str:
        described = f", description={self.description!r}" if self.description else ""
        return f"Choice({list(self.levels)!r}{described})"


def choice_seen_in(cells: pd.Series) -> Choice:
    """The distinct labels of a column: sorted, where they can be."""
    return Choice(pd.factorize(cells, sort=True)[1].tolist())


def positions(choice: Choice, cells: Iterable[Hashable]) -> NDArray[np.intp]:
    """The place of each cell among the levels; -1 for one that is none of them."""
    places = {level: place for place, level in enumerate(choice.levels)}
    return np.array([places.get(cell, -1) for cell in cells], dtype=np.intp)


def position(choice: Choice, name: str, level: object) -> int:
    """The place of one level. A sheet may have turned 2 into "2", or changed a word's case."""
    spellings = ((choice.levels, level), ([*map(_spelt, choice.levels)], _spelt(level)))
    for known, wanted in spellings:
        if isinstance(wanted, Hashable) and list(known).count(wanted) == 1:
            return list(known).index(wanted)
    raise unknown(f"level of {name} called", level, choice.levels)


def _spelt(level: object) -> str:
    try:
        return repr(float(str(level)))
    except ValueError:
        return loosely(level)


def on_steps(values: ArrayLike, low: float, step: float) -> Array:
    """The nearest of ``low + k step``, as they would be typed: 0.3, not 0.30000000000000004."""
    nearest = low + step * np.round(np.round((np.asarray(values) - low) / step, 9))
    decimals = max(-int(Decimal(repr(float(x))).as_tuple().exponent) for x in (low, step))
    return (np.round(nearest, decimals) if decimals <= _MOST_DECIMALS else nearest) + 0.0


TableLike: TypeAlias = (
    pd.DataFrame | pd.Series | Mapping[str, ArrayLike] | Sequence[Mapping[str, object]]
)
"""A DataFrame, columns or one point by name, or a list of rows by name."""

FactorsLike: TypeAlias = Mapping[str, Factor | Sequence[float]]


def checked_factor(name: object, given: object) -> Factor:
    """A factor from itself or from ``(low, high)``."""
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"A factor's name must be some text, not {name!r}.")
    if isinstance(given, Choice):
        hashable = all(isinstance(level, Hashable) for level in given.levels)
        if not (hashable and 2 <= len(set(given.levels)) == len(given.levels)):
            raise ValueError(f"Give factor {name!r} two or more levels, all different.")
        return given
    if not isinstance(given, Factor):
        if (
            isinstance(given, str)
            or not isinstance(given, Sequence | np.ndarray)
            or len(given) != 2
            or all(isinstance(end, str) and end.isalpha() for end in given)
        ):
            raise ValueError(
                f"Give factor {name!r} its bounds as (low, high), or its levels as "
                f"Choice([...]), not {given!r}."
            )
        given = Factor(given[0], given[1])
    low = finite_number(given.low, f"The lower bound of {name!r}")
    high = finite_number(given.high, f"The upper bound of {name!r}")
    if not low < high or not math.isfinite(high - low):
        raise ValueError(
            f"Factor {name!r} runs from {low:g} to {high:g}: the lower bound must be below the "
            "upper, and the range finite."
        )
    if given.integer and not (low.is_integer() and high.is_integer()):
        raise ValueError(f"Whole-number factor {name!r} needs whole-number bounds.")
    if given.log and low <= 0:
        raise ValueError(f"Factor {name!r} is on a log scale, so its bounds must be above zero.")
    factor = replace(given, low=low, high=high, integer=bool(given.integer), log=bool(given.log))
    return factor if given.step is None else _stepped(name, factor)


def _stepped(name: str, factor: Factor) -> Factor:
    """With its last step for an upper bound."""
    step, width = finite_number(factor.step, f"The step of {name!r}"), factor.high - factor.low
    if not width / _MOST_STEPS <= step <= width * (1 + 1e-9):
        raise ValueError(
            f"The step of {name!r} is {step:g}: it must be above zero, at most the range of "
            f"{width:g}, and not so small that it makes no difference."
        )
    if factor.integer and not step.is_integer():
        raise ValueError(f"Whole-number factor {name!r} needs a whole-number step.")
    last = factor.low + step * math.floor(width / step * (1 + 1e-12) + 1e-9)
    return replace(factor, high=float(on_steps(last, factor.low, step)), step=step)
