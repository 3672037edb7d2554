"""Reading the factors of a fit from a table: numbers, choices, and the coding of each."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...formulation.factors import Array, Choice, Factor, position
from ...formulation.region import Region
from ...formulation.text import loosely
from .. import columns
from .mixtures import check_sums

FitFactors: TypeAlias = (
    Sequence[str] | Mapping[str, Factor | Sequence[float] | Sequence[str] | None]
)

MAX_LEVELS = 200
_OUTCOMES = (
    ("fail", "pass"),
    ("failed", "passed"),
    ("fail", "ok"),
    ("failure", "success"),
    ("no", "yes"),
    ("false", "true"),
)


def labels_in(table: pd.DataFrame, name: str) -> pd.Series:
    """A column of levels, with its text trimmed and its blanks missing."""
    cells = columns.column(table, name).astype(object)
    return cells.map(lambda cell: (cell.strip() or None) if isinstance(cell, str) else cell)


def is_text(table: pd.DataFrame, name: str) -> bool:
    """Whether most of a column is not numbers. A few such cells among numbers are mistakes."""
    if columns.column(table, name).dtype.kind in "fiub":
        return False
    cells = labels_in(table, name).dropna()
    return bool(pd.to_numeric(cells, errors="coerce").isna().mean() >= 0.5)


def choice_in(table: pd.DataFrame, name: str) -> Choice:
    """A column's levels, in the order of its categories if it has those, or else sorted."""
    cells, kind = labels_in(table, name).dropna(), columns.column(table, name).dtype
    seen = [int(k) if isinstance(k, float) and k.is_integer() else k for k in cells.unique()]
    seen = [k if isinstance(k, str | int | float | np.number) else str(k) for k in seen]
    order = list(kind.categories) if isinstance(kind, pd.CategoricalDtype) else []
    seen.sort(key=lambda k: (order.index(k) if k in order else 0, isinstance(k, str), k))
    if len(seen) == 1:
        raise columns.never_varies(name, seen[0])
    if len(seen) > MAX_LEVELS or 5 < len(seen) == len(cells):
        raise ValueError(
            f"Column {name!r} has {len(seen)} different labels, such as {seen[0]!r}, in "
            f"{len(cells)} rows. A choice needs fewer (at most {MAX_LEVELS}), shared by several "
            "trials. If they are numbers, remove any units or marks from them."
        )
    return Choice(seen)


def successes_in(table: pd.DataFrame, name: str) -> Array | None:
    """A column of such words as pass and fail, as 1 and 0; None for any other."""
    words = labels_in(table, name).map(loosely, na_action="ignore")
    for failure, success in _OUTCOMES:
        if is_text(table, name) and set(words.dropna()) == {failure, success}:
            return np.where(words.isna(), np.nan, words == success)
    return None


def places_in(table: pd.DataFrame, name: str, choice: Choice) -> Array:
    """The place of each cell among the levels; NaN for an empty one."""
    codes, seen = pd.factorize(labels_in(table, name))
    return np.array([*(position(choice, name, level) for level in seen), np.nan])[codes]


def read_factors(
    table: pd.DataFrame, names: Sequence[str], factors: FitFactors
) -> tuple[dict[str, object], Array]:
    """Each factor's kind, where it is given or is a choice, and a row for each trial."""
    given = list(factors.values()) if isinstance(factors, Mapping) else [None] * len(names)
    kinds: dict[str, object] = {}
    values = []
    for name, kind in zip(names, given, strict=True):
        if isinstance(kind, list | tuple) and all(isinstance(level, str) for level in kind):
            kind = Choice(kind)
        if kind is None and is_text(table, name):
            kind = choice_in(table, name)
        kinds[name] = kind
        choice = kind if isinstance(kind, Choice) else None
        values.append(places_in(table, name, choice) if choice else columns.numbers(table, name))
    return kinds, np.column_stack(values)


def coding_of(
    kinds: Mapping[str, object], values: Array, used: NDArray[np.bool_]
) -> tuple[Region, Array]:
    """The region, in which a choice has only the levels that are used, and those rows' points."""
    kinds, points = dict(kinds), values[used]
    if unset := [i for i, kind in enumerate(kinds.values()) if kind is None]:
        kinds |= default_coding([list(kinds)[i] for i in unset], values[:, unset])
    for column, (name, kind) in enumerate(kinds.items()):
        if isinstance(kind, Choice):
            tried, points[:, column] = np.unique(points[:, column], return_inverse=True)
            levels = [kind.levels[int(place)] for place in tried]
            if len(levels) == 1:
                raise columns.never_varies(name, levels[0])
            kinds[name] = Choice(levels, description=kind.description)
    coding = Region(kinds)  # type: ignore[arg-type]
    for name in compress(coding, coding.log & (points <= 0).any(axis=0)):
        raise ValueError(f"{name!r} is on a log scale, so its values must be above zero.")
    return coding, points


def default_coding(names: Sequence[str], points: Array) -> Region:
    """Put a central composite design's factorial points at ±1, or else each factor's range."""
    points = points[~np.isnan(points).any(axis=1)]
    cube = _factorial_part(points)
    low, high = cube.min(axis=0), cube.max(axis=0)
    for name, first, last in zip(names, low, high, strict=True):
        if first == last:
            raise columns.never_varies(name, f"{first:g}")
    return Region(dict(zip(names, zip(low, high, strict=True), strict=True)))


def _factorial_part(points: Array) -> Array:
    """The corners, if the rest are centre and axial points; otherwise all the points."""
    # The median finds the centre even when an axial point is missing.
    offsets = points - np.median(points, axis=0)
    moved = np.abs(offsets) > 1e-6 * np.ptp(points, axis=0)
    corner = moved.all(axis=1)
    if points.shape[1] < 2 or not corner.any() or (moved[~corner].sum(axis=1) > 1).any():
        return points
    corners = offsets[corner]
    half = np.ptp(corners, axis=0) / 2
    return points[corner] if (np.abs(np.abs(corners) - half) < 0.02 * half).all() else points


def points_in(data: columns.PointsLike, region: Region) -> Array:
    """Natural points at which to predict. One component of a mixture may be left out."""
    blend = region.equalities and region.equalities.blend
    if not (region.choices or blend):
        return columns.points_of(data, region.names)
    if columns.is_positional(data):
        free = np.asarray(data).shape[-1:] == (len(region.free),) and len(region.free) < len(region)
        points = columns.points_of(data, (region.free if free else region).names)
        return region.free.filled(points) if free else points
    table, (shares, total) = columns.as_table(data), blend or ([], 0)
    absent = [i for i in shares if not columns.matching(table, region.names[i])][:1]
    points = np.zeros((len(table), len(region)))
    for i, name in enumerate(region):
        if name in region.choices:
            points[:, i] = places_in(table, name, region.choices[name])
        elif i not in absent:
            points[:, i] = columns.numbers(table, name)
    points[:, absent] = total - points[:, shares].sum(axis=1, keepdims=True)
    if shares:
        check_sums(points[:, shares], total, [region.names[i] for i in shares], table.index)
    return points
