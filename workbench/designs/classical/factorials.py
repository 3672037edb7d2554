"""Full and fractional factorial designs."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...formulation.checks import finite_number, unknown, whole_number
from ...formulation.factors import Array
from ...formulation.region import Region
from .. import coded
from ..design import Design, from_coded
from ..size import check_size
from ..space import DesignFactors, Space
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
    factors
        ``{name: (low, high)}``, or ``{name: ["this", "that", ...]}`` for a qualitative factor.
    levels
        How many equally spaced levels each numeric factor has. Or, by name, a count or the values
        themselves; factors not named have two.
    centre_points
        Runs at the middle of the numeric factors, for each combination of qualitative levels.
    """
    space = Space(factors)
    asked = levels if isinstance(levels, Mapping) else dict.fromkeys(space.names, levels)
    space.columns(list(asked))
    values = [_levels(space, name, asked.get(name, 2)) for name in space.names]
    counts = [len(column) for column in values]
    points = coded.grid(counts)
    runs = space.natural(space.with_centre(points, whole_number(centre_points, "centre_points")))
    for column, level, chosen in zip(runs.T, points.T, values, strict=True):
        column[: len(level)] = chosen[np.round((level + 1) / 2 * (len(chosen) - 1)).astype(int)]
    numeric = [c for name, c in zip(space.names, counts, strict=True) if name not in space.labels]
    sizes = " × ".join(_power(size, len(list(same))) for size, same in groupby(sorted(counts)))
    model = "quadratic" if min(numeric, default=2) > 2 else "interaction"
    return Design(space.given, space.table(runs), model=model, name=f"{sizes} factorial")


def _power(base: int, exponent: int | str) -> str:
    return f"{base}{str(exponent).translate(_SUPERSCRIPTS) if exponent != 1 else ''}"


def _levels(space: Space, name: str, asked: Any) -> Array:
    """One factor's levels in natural units."""
    factor = space.factors[name]
    if name in space.labels:
        return np.arange(len(space.labels[name]), dtype=float)
    if isinstance(asked, str) or not np.iterable(asked):
        count = whole_number(asked, f"The number of levels of {name!r}", 2)
        check_size(count, space.n)
        if factor.integer and count > factor.high - factor.low + 1:
            raise ValueError(
                f"Whole-number factor {name!r} has no room for {count} levels: use fewer."
            )
        alone = Region({name: factor})
        return alone.runnable(alone.to_natural(np.linspace(-1, 1, count)))
    values = np.array([finite_number(value, f"A level of {name!r}") for value in asked])
    fits = (factor.low <= values) & (values <= factor.high) & ~(factor.integer & (values % 1 != 0))
    if len(set(values)) < max(2, len(values)) or not fits.all():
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
    resolution
        The fewest runs that reach at least this resolution. At 3 main effects are clear of each
        other, at 4 also of two-factor interactions, and at 5 those are clear of each other.
        When no fraction will do, the answer is the full factorial.
    runs
        A power of two. The fraction has the highest resolution, then the least aberration, found.
    generators
        Such as ``["D = ABC", "E = -AB"]``, in names joined by ``*`` or in letters that count the
        factors (A to Z without I); or ``{"speed": ["feed", "depth"]}``.
    """
    space = Space(factors)
    space.require_two_levels("A fractional factorial")
    least = 3 if resolution is None else whole_number(resolution, "resolution", 3)
    if generators is not None:
        points = _generated(space, generators)
    elif runs is not None:
        points = coded.from_masks(for_runs(space.n, _base_factors(runs, space.n)))
    else:
        points = coded.fraction(space.n, least)
    if runs is not None and runs != len(points):
        raise ValueError(f"Those generators give {len(points)} runs, not {runs}: leave runs out.")
    reached = two_level.resolution(points > 0)
    if reached < least:
        needed = 2 ** base_count(for_resolution(space.n, least))
        raise ValueError(
            f"That fraction of {len(points)} runs has resolution {reached}, not {least}. Give only "
            f"resolution={least}, which takes {needed} runs."
        )
    p = space.n - (len(points).bit_length() - 1)
    name = f"{_power(2, f'{space.n}-{p}')} fractional" if p else _power(2, space.n)
    points = space.with_centre(points, whole_number(centre_points, "centre_points"))
    return from_coded(
        f"{name} factorial", space, points, "interaction" if reached > 4 else "linear"
    )


def _base_factors(runs: int, n: int) -> int:
    runs = whole_number(runs, "runs", 2)
    if runs.bit_count() != 1 or not n < runs <= 2**n:
        raise ValueError(
            f"A fraction in {n} factors has from {2 ** n.bit_length()} to 2^{n} runs, in powers of "
            f"two, not {runs}. For other sizes use plackett_burman, supersaturated or replicate."
        )
    return runs.bit_length() - 1


def _generated(space: Space, generators: Sequence[str] | Mapping[str, Sequence[str]]) -> Array:
    if isinstance(generators, Mapping):
        rules = [(space.columns(k)[0], 1, space.columns(v)) for k, v in generators.items()]
    else:
        texts = re.split("[,;]", generators) if isinstance(generators, str) else generators
        rules = [_read_generator(space, text) for text in texts]
    generated = {column for column, _, _ in rules}
    base = [column for column in range(space.n) if column not in generated]
    masks = {column: 1 << bit for bit, column in enumerate(base)}
    signs = np.ones(space.n)
    for column, sign, parents in rules:
        mask = sum(1 << base.index(parent) for parent in parents if parent in base)
        if column in masks or mask in masks.values() or not 2 <= len(parents) == mask.bit_count():
            raise ValueError(
                f"Give {space.names[column]!r} one generator, unlike the others: a product of two "
                "or more different factors that have no generator themselves."
            )
        masks[column], signs[column] = mask, sign
    return coded.from_masks([masks[column] for column in range(space.n)]) * signs


def _read_generator(space: Space, text: Any) -> tuple[int, int, list[int]]:
    """The generated factor, the sign and the factors multiplied."""
    match = re.fullmatch(r"([^=]+)=\s*([-−+]?)([^=]+)", text) if isinstance(text, str) else None
    if match is None:
        raise ValueError(
            f'Write a generator as "D = ABC" or "speed = -feed * depth", not {text!r}.'
        )
    left, sign, right = (part.strip() for part in match.groups())
    named = dict(zip(_LETTERS, range(space.n), strict=False))
    named |= {name: column for column, name in enumerate(space.names)}
    words = [word.strip() for word in re.split("[*×]", right)]
    if len(words) == 1 and right not in named:
        words = right.split() if " " in right else list(right)
    for word in (left, *words):
        if word not in named:
            raise unknown("factor", word, space.names)
    return named[left], -1 if sign in ("-", "−") else 1, [named[word] for word in words]
