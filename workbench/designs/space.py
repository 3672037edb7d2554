"""The factors of a design, which may be qualitative as well as numeric."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..formulation.checks import unknown
from ..formulation.factors import Array, Factor
from ..formulation.region import Region
from . import coded
from .size import check_size

DesignFactors: TypeAlias = Mapping[str, Factor | Sequence[Any]]
"""``{name: (low, high)}``, or ``{name: ["this", "that"]}`` for a qualitative factor."""


def _is_qualitative(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(v, str | bool) for v in given)


class Space:
    """Converts between tables of settings, natural arrays and coded arrays.

    In natural arrays a qualitative factor is the whole number that counts its level from zero.
    """

    def __init__(self, factors: DesignFactors) -> None:
        given: dict[str, Any] = dict(factors) if isinstance(factors, Mapping) else {}
        self.given: DesignFactors = given
        self.labels = {name: tuple(v) for name, v in given.items() if _is_qualitative(v)}
        for name, labels in self.labels.items():
            if len(labels) < 2 or len(set(labels)) < len(labels):
                raise ValueError(f"Give factor {name!r} two or more levels, all different.")
        counted = {name: Factor(0, len(v) - 1, integer=True) for name, v in self.labels.items()}
        self.factors = Region(given | counted)
        self.names = self.factors.names
        self.n = len(self.names)

    def require_numeric(self, design: str) -> None:
        if self.labels:
            raise ValueError(
                f"{design} needs numeric factors, but {next(iter(self.labels))!r} has named "
                "levels. Give it bounds as (low, high), or use a factorial."
            )

    def require_two_levels(self, design: str) -> None:
        for name, labels in self.labels.items():
            if len(labels) > 2:
                raise ValueError(
                    f"{design} has two levels of each factor, but {name!r} has {len(labels)}. "
                    "Use a full factorial."
                )

    def columns(self, names: str | Sequence[str]) -> list[int]:
        chosen = [names] if isinstance(names, str) else list(names)
        for name in chosen:
            if name not in self.names:
                raise unknown("factor", name, self.names)
        return [self.names.index(name) for name in chosen]

    def natural(self, points: Array) -> Array:
        """Coded points in natural units, rounded where a factor is a whole number."""
        values = self.factors.to_natural(points)
        return np.where(self.factors.integer, np.round(np.round(values, 9)) + 0.0, values)

    def coded(self, natural: Array) -> Array:
        """Natural points in coded units, with -1, 0 and 1 freed of rounding error."""
        points = self.factors.to_coded(natural)
        size = np.maximum(abs(self.factors.low), abs(self.factors.high)) / self.factors.half_range
        nearest = np.round(points) + 0.0
        return np.where(abs(points - nearest) <= 8 * np.finfo(float).eps * size, nearest, points)

    def with_centre(self, points: Array, count: int) -> Array:
        """Add centre points: ``count`` of them at each combination of the qualitative levels."""
        if not (self.labels and count):
            return coded.with_centre(points, count)
        if len(self.labels) == self.n:
            raise ValueError("Qualitative factors have no centre: replicate the design instead.")
        levels = coded.grid([len(labels) for labels in self.labels.values()])
        check_size(len(points) + count * len(levels), self.n)
        centres = np.zeros((count * len(levels), self.n))
        centres[:, self.columns(list(self.labels))] = np.tile(levels, (count, 1))
        return np.vstack([points, centres])

    def table(self, natural: Array) -> pd.DataFrame:
        whole = {name: np.int64 for name, factor in self.factors.items() if factor.integer}
        table = pd.DataFrame(natural, columns=list(self.names), copy=True).astype(whole)
        for name, labels in self.labels.items():
            table[name] = [labels[level] for level in table[name]]
        return table

    def read(self, runs: Any) -> Array:
        """A table, or one ``{name: value}``, as a natural array. Ignores other columns."""
        if isinstance(runs, Mapping) and all(np.ndim(value) == 0 for value in runs.values()):
            runs = [runs]
        try:
            table = pd.DataFrame(runs)
        except (TypeError, ValueError) as error:
            raise ValueError("Give the runs as a table with a column for each factor.") from error
        return np.column_stack([self._read_column(table, name) for name in self.names])

    def _read_column(self, table: pd.DataFrame, name: str) -> Array:
        if list(table.columns).count(name) != 1:
            raise ValueError(f"The runs need one column named {name!r}, for that factor.")
        column = table[name]
        if name in self.labels:
            values = column.map({label: i for i, label in enumerate(self.labels[name])})
            wanted = "one of " + ", ".join(map(repr, self.labels[name]))
        else:
            values, wanted = pd.to_numeric(column, errors="coerce"), "a finite number"
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        bad = ~np.isfinite(numbers)
        if name not in self.labels and self.factors[name].integer:
            bad, wanted = bad | (numbers != np.round(numbers)), "a whole number"
        if bad.any():
            row = int(np.argmax(bad))
            raise ValueError(f"In run {row + 1}, {name!r} is {column.iloc[row]}: give {wanted}.")
        return numbers
