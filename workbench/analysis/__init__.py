"""Fitted surfaces and what they say; screening; comparisons."""

from .fitted_surfaces import FittedOptimum, optimize_surfaces
from .optimum.confidence_region import OptimumRegion, optimum_region
from .optimum.paths import ridge_path, steepest_path
from .regression.aliasing import NotEstimableError
from .regression.canonical import Canonical
from .regression.fitting import fit
from .regression.selection import select_terms
from .regression.surface import Surface
from .screening.comparison import Comparison, compare_treatments
from .screening.effects import Screening, screen
from .series import SeriesSummary, series_summary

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
