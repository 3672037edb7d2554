"""How far each trial is from a fit, and how hard it pulls on it."""

import numpy as np

from ...formulation.factors import Array
from .polynomial import PolynomialFit


def case_statistics(fit: PolynomialFit) -> dict[str, Array]:
    """Leave-one-out statistics in closed form. NaN for a trial that the fit must pass through."""
    leverage, df = fit.leverage, fit.residual.df
    residual = fit.residuals * (fit.residual.ss > 0)
    freedom = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        standardized = residual / (fit.sigma * np.sqrt(freedom))
        # A trial may hold the whole residual, which rounding could push a little over.
        rest = np.maximum(df - standardized**2, 0) if df > 1 else np.nan
        studentized = standardized * np.sqrt((df - 1) / rest)
    return {
        "observed": fit.values,
        "fitted": fit.values - residual,
        "residual": residual,
        "deleted": residual / freedom,
        "studentized": studentized,
        "leverage": leverage,
        "cooks_distance": standardized**2 * leverage / (freedom * len(fit.weights)),
    }
