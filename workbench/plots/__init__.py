"""Figures. Each function here returns a matplotlib figure; the panels draw the same ones live."""

from . import (
    challenge_charts,
    design_charts,
    effect_charts,
    profiles,
    race_charts,
    residual_charts,
    surface_charts,
)
from .backends.static import static

contour = static(surface_charts.contour)
surface_3d = static(surface_charts.surface_3d)
confidence_region = static(surface_charts.confidence_region)
path = static(surface_charts.path)
profiler = static(profiles.profiler)

residuals = static(residual_charts.residuals)
qq = static(residual_charts.qq)
influence = static(residual_charts.influence)
diagnostics = static(residual_charts.diagnostics)

half_normal = static(effect_charts.half_normal)
pareto = static(effect_charts.pareto)
interaction = static(effect_charts.interaction)
differences = static(effect_charts.differences)

design = static(design_charts.design)
prediction_variance = static(design_charts.prediction_variance)
variance_fractions = static(design_charts.variance_fractions)
aliases = static(design_charts.aliases)

race_paths = static(race_charts.paths, "race_paths")
race_progress = static(race_charts.progress, "race_progress")
race_spread = static(race_charts.spread, "race_spread")

attempts = static(challenge_charts.attempts)

__all__ = [
    "aliases",
    "attempts",
    "confidence_region",
    "contour",
    "design",
    "diagnostics",
    "differences",
    "half_normal",
    "influence",
    "interaction",
    "pareto",
    "path",
    "prediction_variance",
    "profiler",
    "qq",
    "race_paths",
    "race_progress",
    "race_spread",
    "residuals",
    "surface_3d",
    "variance_fractions",
]
