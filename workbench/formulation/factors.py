"""The kinds of factor: a numeric range, and a choice among levels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .checks import finite_number, unknown

Array: TypeAlias = NDArray[np.float64]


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

    Examples
    --------
    >>> factors = {"speed": (10, 60), "batch": wb.Factor(5, 120, unit="parts", integer=True)}
    >>> wb.Problem(None, factors, minimize="cost").start
    {'speed': 35.0, 'batch': 62}
    """

    low: float
    high: float
    unit: str = ""
    integer: bool = False
    description: str = ""


@dataclass(frozen=True, init=False)
class Choice(Factor):
    """A qualitative factor. In an array it is the whole number that counts its level from zero."""

    levels: tuple[Hashable, ...] = ()

    def __init__(self, levels: Iterable[Hashable]) -> None:
        object.__setattr__(self, "levels", tuple(levels))
        super().__init__(0.0, len(self.levels) - 1.0, integer=True)

    @classmethod
    def seen_in(cls, cells: pd.Series) -> Choice:
        """The distinct labels of a column: sorted, where they can be."""
        return cls(pd.factorize(cells, sort=True)[1].tolist())

    def positions(self, cells: Iterable[Hashable]) -> NDArray[np.intp]:
        """The place of each cell among the levels; -1 for one that is none of them."""
        places = {level: place for place, level in enumerate(self.levels)}
        return np.array([places.get(cell, -1) for cell in cells], dtype=np.intp)

    def require(self, name: str, level: Hashable) -> None:
        if level not in self.levels:
            raise unknown(f"level of {name} called", level, self.levels)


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
        if not 2 <= len(set(given.levels)) == len(given.levels):
            raise ValueError(f"Give factor {name!r} two or more levels, all different.")
        return given
    if not isinstance(given, Factor):
        if (
            isinstance(given, str)
            or not isinstance(given, Sequence | np.ndarray)
            or len(given) != 2
        ):
            raise ValueError(f"Give factor {name!r} its bounds as (low, high), not {given!r}.")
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
    return Factor(low, high, given.unit, bool(given.integer), given.description)
