"""Checks a request for optimal runs, and passes it to the exchange search."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...formulation.box import Box
from ...formulation.checks import unknown, whole_number
from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.region import Region
from ..effects import Model, model_columns
from ..tables import coded_runs
from ..variance import whitened
from .exchange import optimal_additions
from .restricted import RestrictedSearch, WholePlots

_CRITERIA = ("D", "I")
_LEVELS = 21
_MAX_RUNS = 2000
_MAX_TERMS = 500


def optimal_points(
    region: Region,
    existing: Array,
    runs: int,
    model: Model,
    criterion: str,
    within: Mapping[str, Sequence[float]] | None,
    rng: np.random.Generator,
    plots: WholePlots | None = None,
    earlier_plots: NDArray[np.int64] | None = None,
) -> Array:
    """The natural points that best complete the existing coded points, plot by plot."""
    runs = whole_number(runs, "runs", 1)
    if criterion not in _CRITERIA:
        raise unknown("criterion", criterion, _CRITERIA)
    terms = model_columns(Effects(region), model, len(existing))
    if runs > _MAX_RUNS or len(terms) > _MAX_TERMS:
        raise ValueError(
            f"The search for optimal runs takes up to {_MAX_RUNS} runs and {_MAX_TERMS} terms, not "
            f"{runs} and {len(terms)}. Replicate a smaller design, or choose a smaller model."
        )
    box = _narrowed(region, within) if within else Box.whole(len(region))
    starts = int(np.clip(600 // (runs * len(region)), 1, 12))
    if not (region.limits or region.choices or plots) and isinstance(model, str):
        levels = _level_counts(region, box)
        options = {"rng": rng, "criterion": criterion, "levels": levels, "starts": starts}
        coded = optimal_additions(existing, runs, terms, box.low, box.high, **options)  # type: ignore[arg-type]
        return region.whole(region.to_natural(coded))
    ends = region.to_natural([box.low, box.high])
    narrow = region.with_factors(region.between(*ends)) if within else region
    search = RestrictedSearch(region, narrow, terms, criterion, rng)
    given = search.rows(region.to_natural(existing))
    if plots and earlier_plots is not None:
        given = whitened(given, earlier_plots, plots.ratio)
    plots = plots or WholePlots([runs], np.zeros(len(region), dtype=bool), 0.0)
    return search.best(given, plots, 3 * starts)


def even_sizes(runs: int, plots: int) -> list[int]:
    return [len(part) for part in np.array_split(np.arange(runs), plots)]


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
