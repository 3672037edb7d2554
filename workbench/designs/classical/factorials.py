"""Full and fractional factorial designs."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ...formulation.checks import finite_number, unknown, whole_number
from ...formulation.factors import Array, Choice
from ...formulation.region import Region
from .. import coded
from ..checks import DesignFactors, check_size, columns_of, design_region, require_two_levels
from ..design import Design, from_coded
from ..tables import write_runs
from . import two_level
from .generators import base_count, for_resolution, for_runs

# Textbooks keep I for the identity.
_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def factorial(
    factors: DesignFactors,
    *,
    levels: int | Mapping[str, int | Sequence[float]] = 2,
    centre_points: int = 0,
) -> Design:
    """Every combination of the factors' levels: 2^n, 3^n or mixed.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or a qualitative factor's labels: ``["FIFO", "EDD"]``.
    levels : int or dict, default 2
        How many equally spaced levels each numeric factor has. Or, by name, a count or the values
        themselves; factors not named have two.
    centre_points : int, default 0
        Runs at the middle of the numeric factors, for each combination of qualitative levels.

    Returns
    -------
    Design
        In standard order: the first factor changes fastest.

    Examples
    --------
    >>> wb.designs.factorial({"heat": (150, 190), "rule": ["FIFO", "EDD"]}, levels=3).runs
        heat  rule
    0  150.0  FIFO
    1  170.0  FIFO
    2  190.0  FIFO
    3  150.0   EDD
    4  170.0   EDD
    5  190.0   EDD
    """
    region = design_region(factors)
    asked = levels if isinstance(levels, Mapping) else dict.fromkeys(region.names, levels)
    columns_of(region, list(asked))
    values = [_levels(region, name, asked.get(name, 2)) for name in region.names]
    counts = [len(column) for column in values]
    points = coded.grid(counts)
    runs = region.decode(with_centre_points(region, points, centre_points))
    # Levels given by value go in as they are, since coding and decoding could change a last digit.
    for column, level, chosen in zip(runs.T, points.T, values, strict=True):
        column[: len(level)] = chosen[np.round((level + 1) / 2 * (len(chosen) - 1)).astype(int)]
    runs = region.runnable(runs) if region.limits else runs
    numeric = [
        c for name, c in zip(region.names, counts, strict=True) if name not in region.choices
    ]
    sizes = " × ".join(_power(size, len(list(same))) for size, same in groupby(sorted(counts)))
    model = "quadratic" if min(numeric, default=2) > 2 else "interaction"
    return Design(region, write_runs(region, runs), model=model, name=f"{sizes} factorial")


def with_centre_points(region: Region, points: Array, count: int) -> Array:
    """The points, then ``count`` centre points at each combination of the qualitative levels."""
    count = whole_number(count, "centre_points")
    if not (region.choices and count):
        return coded.with_centre(points, count)
    if len(region.choices) == len(region):
        raise ValueError("Qualitative factors have no centre: replicate the design instead.")
    levels = coded.grid([len(choice.levels) for choice in region.choices.values()])
    points = coded.with_centre(points, count * len(levels))
    centres = points[-count * len(levels) :]
    centres[:, columns_of(region, list(region.choices))] = np.tile(levels, (count, 1))
    return points


def _power(base: int, exponent: int | str) -> str:
    return f"{base}{str(exponent).translate(_SUPERSCRIPTS) if exponent != 1 else ''}"


def _levels(region: Region, name: str, asked: int | Sequence[float]) -> Array:
    """One factor's levels in natural units."""
    factor = region[name]
    if isinstance(factor, Choice):
        return np.arange(len(factor.levels), dtype=float)
    alone = Region({name: factor})
    if isinstance(asked, str) or not np.iterable(asked):
        count = whole_number(asked, f"The number of levels of {name!r}", 2)
        check_size(count, len(region))
        values = alone.decode(np.linspace(-1, 1, count))
        if factor.integer and len(np.unique(values)) < count:
            raise ValueError(
                f"Whole-number factor {name!r} has no room for {count} levels: use fewer."
            )
        return values
    values = np.array([finite_number(value, f"A level of {name!r}") for value in asked])
    if len(set(values)) < max(2, len(values)) or not alone.allows(values[:, None]).all():
        raise ValueError(
            f"Give {name!r} two or more different {'whole-number ' * factor.integer}levels "
            f"from {factor.low:g} to {factor.high:g}."
        )
    return values


def fractional_factorial(
    factors: DesignFactors,
    *,
    resolution: int | None = None,
    runs: int | None = None,
    generators: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    centre_points: int = 0,
) -> Design:
    """A regular 2^(n-p) fraction. With no options, the smallest: resolution III.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or two labels such as ``["old", "new"]``.
    resolution : int, optional
        The fewest runs that reach at least this resolution. At 3 main effects are clear of each
        other, at 4 also of two-factor interactions, and at 5 those are clear of each other.
        When no fraction will do, the answer is the full factorial.
    runs : int, optional
        A power of two. The fraction has the highest resolution, then the least aberration, found.
    generators : list of str or dict, optional
        Such as ``["D = ABC", "E = -AB"]``, in names joined by ``*`` or in letters that count the
        factors (A to Z without I); or ``{"speed": ["feed", "depth"]}``.
    centre_points : int, default 0
        Runs at the middle of the numeric factors, for each combination of qualitative levels.

    Returns
    -------
    Design
        For the "interaction" model from resolution V up, and otherwise for the "linear" one.

    Notes
    -----
    The runs are a full factorial in n - p base factors, and each other column is a product of base
    columns. The resolution is the fewest columns whose product is constant. Of two fractions with
    one resolution, the one with fewer such short products has less aberration.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 6)}
    >>> design = wb.designs.fractional_factorial(factors, resolution=5)
    >>> len(design), design.generators
    (16, ('x5 = x1 × x2 × x3 × x4',))
    """
    region = design_region(factors)
    require_two_levels(region, "A fractional factorial")
    n = len(region)
    least = 3 if resolution is None else whole_number(resolution, "resolution", 3)
    if generators is not None:
        points = _generated(region, generators)
    elif runs is not None:
        points = coded.from_masks(for_runs(n, _base_factors(runs, n)))
    else:
        points = coded.fraction(n, least)
    if runs is not None and runs != len(points):
        raise ValueError(f"Those generators give {len(points)} runs, not {runs}: leave runs out.")
    reached = two_level.resolution(points > 0)
    if reached < least:
        needed = 2 ** base_count(for_resolution(n, least))
        raise ValueError(
            f"That fraction of {len(points)} runs has resolution {reached}, not {least}. Give only "
            f"resolution={least}, which takes {needed} runs."
        )
    p = n - (len(points).bit_length() - 1)
    name = f"{_power(2, f'{n}-{p}')} fractional" if p else _power(2, n)
    points = with_centre_points(region, points, centre_points)
    return from_coded(
        f"{name} factorial", region, points, "interaction" if reached > 4 else "linear"
    )


def _base_factors(runs: int, n: int) -> int:
    runs = whole_number(runs, "runs", 2)
    if runs.bit_count() != 1 or not n < runs <= 2**n:
        raise ValueError(
            f"A fraction in {n} factors has from {2 ** n.bit_length()} to 2^{n} runs, in powers of "
            f"two, not {runs}. For other sizes use plackett_burman, supersaturated or replicate."
        )
    return runs.bit_length() - 1


def _generated(region: Region, generators: Sequence[str] | Mapping[str, Sequence[str]]) -> Array:
    if isinstance(generators, Mapping):
        rules = [(region.column(k), 1, columns_of(region, v)) for k, v in generators.items()]
    else:
        texts = re.split("[,;]", generators) if isinstance(generators, str) else generators
        rules = [_read_generator(region, text) for text in texts]
    generated = {column for column, _, _ in rules}
    base = [column for column in range(len(region)) if column not in generated]
    masks = {column: 1 << bit for bit, column in enumerate(base)}
    signs = np.ones(len(region))
    for column, sign, parents in rules:
        mask = sum(1 << base.index(parent) for parent in parents if parent in base)
        if column in masks or mask in masks.values() or not 2 <= len(parents) == mask.bit_count():
            raise ValueError(
                f"Give {region.names[column]!r} one generator, unlike the others: a product of two "
                "or more different factors that have no generator themselves."
            )
        masks[column], signs[column] = mask, sign
    return coded.from_masks([masks[column] for column in range(len(region))]) * signs


def _read_generator(region: Region, text: object) -> tuple[int, int, list[int]]:
    """The generated factor, the sign and the factors multiplied."""
    match = re.fullmatch(r"([^=]+)=\s*([-−+]?)([^=]+)", text) if isinstance(text, str) else None
    if match is None:
        raise ValueError(
            f'Write a generator as "D = ABC" or "speed = -feed * depth", not {text!r}.'
        )
    left, sign, right = (part.strip() for part in match.groups())
    named = dict(zip(_LETTERS, range(len(region)), strict=False))
    named |= {name: column for column, name in enumerate(region.names)}
    words = [word.strip() for word in re.split("[*×]", right)]
    if len(words) == 1 and right not in named:
        words = right.split() if " " in right else list(right)
    for word in (left, *words):
        if word not in named:
            raise unknown("factor", word, region.names)
    return named[left], -1 if sign in ("-", "−") else 1, [named[word] for word in words]
