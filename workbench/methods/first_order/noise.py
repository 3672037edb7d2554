"""How noisy the responses are, judged from trials repeated at the same point."""

from __future__ import annotations

import numpy as np

from ...analysis.sums import replicate_groups, rounding_floor, within_groups
from ...formulation.factors import Array
from ..search import Search


class Noise:
    """The pure error of recent points. Older ones are forgotten, since noise varies by place.

    Attributes
    ----------
    sigma
        For each response, the standard deviation of one point's mean.
    df
        The degrees of freedom behind it: zero until some point has been repeated.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.sigma: Array = np.zeros(len(search.responses))
        self.df = 0

    @property
    def absent(self) -> bool:
        """Repeated trials have given the very same responses."""
        return self.df > 0 and not self.sigma.any()

    def update(self) -> None:
        search = self.search
        recent = search.history[-8 * (search.n + 7) :]
        recent = recent[recent.ok]
        if not len(recent):
            return
        # Replications on shared streams overstate the noise in a difference between points.
        pooled = search.replications > 1 and search.streams == "independent"
        trials = search.replicates(recent) if pooled else recent
        # A base point worked out from a step may miss that step's trial in its last digit.
        groups = replicate_groups(trials.x.round(10))
        error = within_groups(trials.y, groups, rounding_floor(trials.y))
        if error.df:
            self.sigma, self.df = np.sqrt(error.ms * len(recent) / len(trials)), error.df


def pooled(
    mean: Array, variance: Array, fitted: Array, fitted_variance: Array
) -> tuple[Array, Array]:
    """The mean of trials at a point, weighed with a fit's value there, and the standard error.

    The fit may be biased, so it counts for less the further it is from the mean.
    """
    doubt = np.maximum((fitted - mean) ** 2 - variance, fitted_variance)
    share = np.divide(variance, variance + doubt, out=np.zeros_like(mean), where=variance > 0)
    return mean + share * (fitted - mean), np.sqrt(variance * (1 - share))
