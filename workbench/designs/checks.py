"""Checks on what a design is asked for, made before anything is built."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from ..formulation.checks import finite_number, whole_number
from ..formulation.constraints import KnownLimit
from ..formulation.factors import Choice, Factor, checked_factor
from ..formulation.region import Region
from ..formulation.sorting import sorted_constraints

DesignFactors: TypeAlias = Mapping[str, Factor | Sequence[float] | Sequence[str]]
"""``{name: (low, high)}``, or ``{name: ["this", "that"]}`` for a qualitative factor."""

MAX_SETTINGS = 25_000_000
"""Runs times factors: 200 MB of numbers, and room for a full factorial in 20 factors."""


def design_region(factors: DesignFactors) -> Region:
    """The region of these factors, in which a list of labels is a `Choice`.

    A problem's own factors bring their known limits, and leave out those that equalities fix.
    """
    if isinstance(factors, Region):
        return factors.free
    given = factors.items() if isinstance(factors, Mapping) else ()
    return Region({name: _factor(name, kind) for name, kind in given})


def limited(region: Region, constraints: Iterable[str] | str) -> Region:
    """The free region under further known limits."""
    if not (texts := [constraints] if isinstance(constraints, str) else list(constraints)):
        return region.free
    full = region.full
    levels = {name: choice.levels for name, choice in full.choices.items()}
    every, within = sorted_constraints(
        [*full.limits, *texts], full.unlimited, full.held, levels, ()
    )
    for limit in (each for each in every if not isinstance(each, KnownLimit)):
        raise ValueError(
            f"A design cannot keep to {limit}. Its limits name only its factors "
            f"({', '.join(full)}), and an equality among them is linear."
        )
    return within.free


def _factor(name: str, given: object) -> Factor:
    if isinstance(given, list | tuple) and all(isinstance(level, str | bool) for level in given):
        given = Choice(given)
    return checked_factor(name, given)


def require_numeric(region: Region, design: str) -> None:
    if region.choices:
        raise ValueError(
            f"{design} needs numeric factors, but {next(iter(region.choices))!r} has named "
            "levels. Give it bounds as (low, high), or use a factorial."
        )


def require_two_levels(region: Region, design: str) -> None:
    for name, choice in region.choices.items():
        if len(choice.levels) > 2:
            raise ValueError(
                f"{design} has two levels of each factor, but {name!r} has {len(choice.levels)}. "
                "Use a full factorial."
            )


def columns_of(region: Region, names: str | Sequence[str]) -> list[int]:
    """The places of one factor or of several."""
    return [region.column(name) for name in ([names] if isinstance(names, str) else names)]


def checked_ratio(ratio: float) -> float:
    if not 0 <= (ratio := finite_number(ratio, "variance_ratio")) <= 1e6:
        raise ValueError(f"variance_ratio must be from 0 to a million, not {ratio:g}.")
    return ratio


def seeded(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number(seed, "seed"))


def check_size(runs: int, n: int, remedy: str = "Ask for fewer runs or factors.") -> None:
    if runs * n > MAX_SETTINGS:
        shown = f"{runs:,}" if runs < 10**15 else f"about 10^{math.log10(runs):.0f}"
        raise ValueError(
            f"A design of {shown} runs is too large to build: in {n} factors the limit is "
            f"{MAX_SETTINGS // n:,} runs. {remedy}"
        )
