"""The direction block: a first-order design about the base point, and a plane for each response."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...analysis.regression.polynomial import PolynomialFit
from ...designs import coded
from ...formulation.factors import Array
from ...formulation.text import count
from .. import marks
from ..base import Block
from ..observed import Observed
from ..search import Search
from .limits import Limits
from .local import Estimate, Planes
from .noise import Noise
from .projection import NEGLIGIBLE

DESIGNS = {"fractional": coded.fraction, "factorial": coded.two_level, "simplex": coded.simplex}
RETRIES = 3


def place(search: Search, design: Array, base: Array, radius: Array) -> Array:
    """The design about ``base``. Near a bound it narrows to stay centred, and then moves inward."""
    extent = np.abs(design).max(axis=0)
    half = np.clip(1 - np.abs(base), radius * extent / 3, radius * extent)
    half = np.minimum(np.maximum(half, search.resolution * extent), 1.0)
    return search.snap(np.clip(base, half - 1, 1 - half) + design / extent * half)


def _name(design: Array) -> str:
    runs, n = design.shape
    if not (np.abs(design) == 1).all():
        return "simplex"
    return "factorial" if runs == 2**n else "fractional factorial"


def direction_block(
    search: Search, design: Array, base: Array, radius: Array, centres: int
) -> Generator[Block, Observed, Observed]:
    """Run the design. If failures leave a slope unknown, add its mirror image, closer in."""
    points = place(search, design, base, radius)
    runs = f"{len(design)} runs" + (f" and {count(centres, 'centre point')}" if centres else "")
    trials = yield Block(
        np.vstack([points, np.tile(base, (centres, 1))]),
        f"Direction block: a {_name(design)} of {runs} at {search.where(base)}.",
        [marks.Polygon("design", points), marks.Points("base point", base, "current")],
    )
    for retry in range(1, RETRIES + 1):
        if trials.ok.all() or not trials.ok.any() or not _fit(trials).deficient:
            break
        search.say("Too many of its trials failed to give every slope.")
        points = place(search, design * (-1) ** retry, base, radius / 2**retry)
        caption = "The design is mirrored, closer in, to make up for the failed trials."
        trials += yield Block(points, caption, [marks.Polygon("design", points)])
    return trials


def _fit(trials: Observed) -> PolynomialFit:
    return PolynomialFit(trials.x, trials.y, "linear")


def at_point(trials: Observed, point: Array) -> Observed:
    """The trials that succeeded at that very point."""
    return trials[trials.ok & (np.abs(trials.x - point) <= 1e-12).all(axis=1)]


def fit_planes(
    search: Search, limits: Limits, noise: Noise, trials: Observed, base: Array, reach: float
) -> Planes:
    """Regress every response on the factors (Biles, eq. 21)."""
    trials = trials[trials.ok]
    centres = at_point(trials, base)
    # On a bound the base is off the design's centre, where curvature would tilt the planes.
    outer = trials[~np.isin(trials.ids, centres.ids)]
    fit = _fit(outer if len(outer) > search.n else trials)
    if fit.deficient:
        fit = _fit(trials)
    radius = np.maximum(np.ptp(trials.x, axis=0) / 2, NEGLIGIBLE)
    slopes = fit.gradient(base)
    rises = np.abs(slopes) * radius
    slopes = slopes * (rises > NEGLIGIBLE * np.ptp(trials.y, axis=0)[:, None] + _dust(trials))

    sigma = noise.sigma if noise.df else np.nan_to_num(fit.sigma)
    level, runs = fit.predict(base), len(fit.points)
    curvature, errors = np.zeros_like(level), sigma / np.sqrt(runs)
    if len(centres):
        # The design's own mean is off by the curvature, so it counts for less as that grows.
        centre = centres.y[0] + (centres.y - centres.y[0]).mean(axis=0)
        curvature = level - centre
        variance = sigma**2 / len(centres)
        doubt = np.maximum(curvature**2 - variance, sigma**2 / runs)
        share = np.divide(variance, variance + doubt, out=np.zeros_like(level), where=variance > 0)
        level, errors = centre + share * curvature, np.sqrt(variance * (1 - share))
    fixed = search.resolution > reach * (1 + NEGLIGIBLE)
    estimate = Estimate(base, level, errors)
    return Planes(search, limits, estimate, slopes, radius, trials, curvature, fixed)


def _dust(trials: Observed) -> Array:
    """For each response, a rise that rounding error alone could produce."""
    return 1e-14 * np.abs(trials.y).max(axis=0)[:, None]
