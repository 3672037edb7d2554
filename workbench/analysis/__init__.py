"""Fitted surfaces and what they say; screening; comparisons."""

from .aliasing import NotEstimableError
from .canonical import Canonical
from .comparison import Comparison, compare_treatments
from .fitting import fit
from .joint import FittedOptimum, optimize_surfaces
from .paths import ridge_path, steepest_path
from .region import OptimumRegion, optimum_region
from .screening import Screening, screen
from .selection import select_terms
from .series import SeriesSummary, series_summary
from .surface import Surface

__all__ = [
    "Canonical",
    "Comparison",
    "FittedOptimum",
    "NotEstimableError",
    "OptimumRegion",
    "Screening",
    "SeriesSummary",
    "Surface",
    "compare_treatments",
    "fit",
    "optimize_surfaces",
    "optimum_region",
    "ridge_path",
    "screen",
    "select_terms",
    "series_summary",
    "steepest_path",
]
