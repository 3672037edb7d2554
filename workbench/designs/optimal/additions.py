"""Checks a request for optimal runs, and passes it to the exchange search."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...formulation.checks import unknown, whole_number
from ...formulation.factors import Array
from ...formulation.region import Region
from ..effects import Effects
from ..space import Space
from .exchange import optimal_additions

_CRITERIA = ("D", "I")
_LEVELS = 21
_MAX_RUNS = 2000
_MAX_TERMS = 500


def optimal_points(
    space: Space,
    existing: Array,
    runs: int,
    model: str,
    criterion: str,
    within: Mapping[str, Sequence[float]] | None,
    rng: np.random.Generator,
) -> Array:
    """The coded points that best complete the existing coded points."""
    space.require_numeric("An optimal design")
    runs = whole_number(runs, "runs", 1)
    if criterion not in _CRITERIA:
        raise unknown("criterion", criterion, _CRITERIA)
    terms = Effects(space).terms(model, len(existing))
    if runs > _MAX_RUNS or len(terms) > _MAX_TERMS:
        raise ValueError(
            f"The search for optimal runs takes up to {_MAX_RUNS} runs and {_MAX_TERMS} terms, not "
            f"{runs} and {len(terms)}. Replicate a smaller design, or choose a smaller model."
        )
    low, high = _box(space, within)
    levels = np.where(space.factors.integer, np.minimum(high - low + 1, _LEVELS), _LEVELS)
    return optimal_additions(
        existing,
        runs,
        terms,
        space.coded(low),
        space.coded(high),
        rng=rng,
        criterion=criterion,
        levels=levels.astype(int).tolist(),
        starts=int(np.clip(600 // (runs * space.n), 1, 12)),
    )


def _box(space: Space, within: Mapping[str, Sequence[float]] | None) -> tuple[Array, Array]:
    factors = space.factors
    if not within:
        return factors.low, factors.high
    narrow = Region(within)
    return (
        factors.point({name: f.low for name, f in narrow.items()}, "within", factors.low),
        factors.point({name: f.high for name, f in narrow.items()}, "within", factors.high),
    )
