"""Several objectives at once, with no weights chosen beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .factors import Array
from .objectives import Objective, Values

_POWER = 8
_BEYOND_THE_IDEAL = 0.05


@dataclass(frozen=True, kw_only=True)
class Pareto(Objective):
    """Find the trade-off among two or more responses, and choose among its points afterwards.

    Parameters
    ----------
    minimize, maximize : sequence of str, optional
        The responses to make small, and those to make large.

    See Also
    --------
    Study.front : The predicted trade-off, with the weights that lead to each point.
    Weighted : One point of the front, once the weights are known.

    Notes
    -----
    A setting is on the Pareto front if no feasible setting is as good in every response and
    better in one. ``auto`` spreads its trials along the front. ``study.best`` is a compromise: the
    point nearest the ideal, with each response measured against its range over the front. Where
    one number is needed, as for a contour, it is the first response.

    Examples
    --------
    >>> print(wb.Pareto(minimize=["cost", "wait"], maximize=["output"]))
    trade off low cost, low wait and high output
    """

    kind = "pareto"
    minimize: Sequence[str] = ()
    maximize: Sequence[str] = ()

    def __post_init__(self) -> None:
        for side in ("minimize", "maximize"):
            given = getattr(self, side)
            names = [given] if isinstance(given, str) else given
            if not isinstance(names, list | tuple) or not all(isinstance(k, str) for k in names):
                raise ValueError(f"Give {side} as a list of responses, not {given!r}.")
            object.__setattr__(self, side, tuple(names))
        if twice := [name for name in self.responses if self.responses.count(name) > 1]:
            raise ValueError(f"{twice[0]!r} is named twice: minimize it or maximize it, once.")
        if len(self.responses) < 2:
            raise ValueError(
                "A trade-off needs two or more responses. For one, use minimize= or maximize=."
            )

    @property
    def responses(self) -> tuple[str, ...]:
        return (*self.minimize, *self.maximize)

    @property
    def label(self) -> str:
        return self.responses[0]

    @property
    def maximized(self) -> bool:  # type: ignore[override]
        """Whether the first response is."""
        return not self.minimize

    def value(self, values: Values) -> Array:
        return values[self.label]

    def __str__(self) -> str:
        *first, last = [*(f"low {k}" for k in self.minimize), *(f"high {k}" for k in self.maximize)]
        return f"trade off {', '.join(first)} and {last}"


def losses(aims: Pareto, values: Values) -> Array:
    """The responses of a trade-off on a last axis, signed so that smaller is better."""
    signed = [*(values[k] for k in aims.minimize), *(-values[k] for k in aims.maximize)]
    return np.stack(signed, axis=-1)


@dataclass(frozen=True, eq=False)
class Compromise(Objective):
    """One point of a front: the weighted distance from the ideal, in units of the front's range.

    The distance is nearly Chebyshev's, so it reaches dents in the front that no weighted sum can.
    """

    kind = "distance from the ideal"
    maximized = False
    aims: Pareto
    ideal: Array
    scale: Array
    weights: Array

    @property
    def responses(self) -> tuple[str, ...]:
        return self.aims.responses

    def value(self, values: Values) -> Array:
        return distance((losses(self.aims, values) - self.ideal) / self.scale, self.weights)


def distance(scaled: Array, weights: Array) -> Array:
    """From just beyond the ideal. Its small linear part keeps a dominated point from tying."""
    apart = weights * (scaled + _BEYOND_THE_IDEAL)
    far = np.clip(apart, 0, 1e30)
    return (far**_POWER).sum(axis=-1) ** (1 / _POWER) + 0.01 * apart.sum(axis=-1)
