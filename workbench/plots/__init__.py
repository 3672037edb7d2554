"""Figures. Each function here returns a matplotlib figure; the panels draw the same ones live."""

from . import effect_charts, residual_charts, surface_charts
from .static import static

contour = static(surface_charts.contour)
surface_3d = static(surface_charts.surface_3d)
confidence_region = static(surface_charts.confidence_region)
path = static(surface_charts.path)
profiler = static(surface_charts.profiler)

residuals = static(residual_charts.residuals)
qq = static(residual_charts.qq)
influence = static(residual_charts.influence)
diagnostics = static(residual_charts.diagnostics)

half_normal = static(effect_charts.half_normal)
pareto = static(effect_charts.pareto)
interaction = static(effect_charts.interaction)
differences = static(effect_charts.differences)

__all__ = [
    "confidence_region",
    "contour",
    "diagnostics",
    "differences",
    "half_normal",
    "influence",
    "interaction",
    "pareto",
    "path",
    "profiler",
    "qq",
    "residuals",
    "surface_3d",
]
