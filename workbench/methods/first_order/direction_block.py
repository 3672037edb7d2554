"""Step 1, the direction block: a first-order design about the base point."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...analysis.regression.polynomial import PolynomialFit
from ...designs import coded
from ...formulation.factors import Array
from .. import marks
from ..base import Block
from ..observed import Observed
from ..published import OURS
from ..search import Search
from .noise import Noise

DESIGNS = {"fractional": coded.fraction, "factorial": coded.two_level, "simplex": coded.simplex}
RETRIES = 3


class Design(NamedTuple):
    """A design's points in its own units, and the coded centre and half-widths to run it at."""

    name: str
    points: Array
    base: Array
    radius: Array
    centres: int = 0
    mirrored: bool = False

    def placed(self, search: Search) -> Array:
        """The coded points. Near a bound it narrows to stay centred, and then moves inward."""
        extent = np.abs(self.points).max(axis=0)
        half = np.clip(1 - np.abs(self.base), self.radius * extent / 3, self.radius * extent)
        half = np.minimum(np.maximum(half, search.resolution * extent), 1.0)
        # A Box's centre may miss the base in its last digit, and so not count as a replicate.
        return search.snap(np.clip(self.base, half - 1, 1 - half) + self.points / extent * half)


def direction_block(
    search: Search, design: Design, noise: Noise
) -> Generator[Block, Observed, Observed]:
    """Run the design: at least n + 1 trials, from which to estimate the slopes of eq. 8."""
    points, base, centres = design.placed(search), design.base, design.centres
    name = f"mirrored {design.name} {OURS}" if design.mirrored else design.name
    trials = yield Block(
        np.vstack([points, np.tile(base, (centres, 1))]),
        f"Direction block: a {name} measures the slopes at {search.where(base)}.",
        [marks.Polygon("design", points), marks.Points("base point", base, "current")],
    )
    trials = yield from _make_up_for_failures(search, design, trials)
    noise.update()
    return trials


def _make_up_for_failures(
    search: Search, design: Design, trials: Observed
) -> Generator[Block, Observed, Observed]:
    """While failures leave a slope unknown, add the design's mirror image, closer in."""
    for _ in range(RETRIES):
        some_failed = trials.ok.any() and not trials.ok.all()
        if not (some_failed and PolynomialFit(trials.x, trials.y, "linear").deficient):
            break
        search.say("Too many of its trials failed to give every slope.")
        design = design._replace(points=-design.points, radius=design.radius / 2)
        points = design.placed(search)
        caption = "The design is mirrored, closer in, to make up for the failed trials."
        trials += yield Block(points, caption, [marks.Polygon("design", points)])
    return trials
