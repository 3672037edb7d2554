"""Checks a request for optimal runs, and passes it to the exchange search."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...formulation.box import Box
from ...formulation.checks import unknown, whole_number
from ...formulation.factors import Array
from ...formulation.region import Region
from ..checks import require_numeric
from ..effects import Effects
from ..tables import coded_runs
from .exchange import optimal_additions

_CRITERIA = ("D", "I")
_LEVELS = 21
_MAX_RUNS = 2000
_MAX_TERMS = 500


def optimal_points(
    region: Region,
    existing: Array,
    runs: int,
    model: str,
    criterion: str,
    within: Mapping[str, Sequence[float]] | None,
    rng: np.random.Generator,
) -> Array:
    """The coded points that best complete the existing coded points."""
    require_numeric(region, "An optimal design")
    runs = whole_number(runs, "runs", 1)
    if criterion not in _CRITERIA:
        raise unknown("criterion", criterion, _CRITERIA)
    terms = Effects(region).terms(model, len(existing))
    if runs > _MAX_RUNS or len(terms) > _MAX_TERMS:
        raise ValueError(
            f"The search for optimal runs takes up to {_MAX_RUNS} runs and {_MAX_TERMS} terms, not "
            f"{runs} and {len(terms)}. Replicate a smaller design, or choose a smaller model."
        )
    box = _narrowed(region, within) if within else Box.whole(len(region))
    return optimal_additions(
        existing,
        runs,
        terms,
        box.low,
        box.high,
        rng=rng,
        criterion=criterion,
        levels=_level_counts(region, box),
        starts=int(np.clip(600 // (runs * len(region)), 1, 12)),
    )


def _narrowed(region: Region, within: Mapping[str, Sequence[float]]) -> Box:
    narrow = Region(within)
    low = region.unlimited.point(narrow.named(narrow.low), "within", region.low)
    high = region.unlimited.point(narrow.named(narrow.high), "within", region.high)
    return Box(coded_runs(region, low), coded_runs(region, high))


def _level_counts(region: Region, box: Box) -> list[int]:
    """How many values of each factor the search tries: no more than the box allows."""
    return [
        min(round(2 * half / step) + 1, _LEVELS) if step else _LEVELS
        for half, step in zip(box.half, region.resolution, strict=True)
    ]
