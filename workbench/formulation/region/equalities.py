"""Linear equalities among the factors, each solved for one of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..constraints import KnownLimit
from ..factors import Array, Factor
from .coding import Coding

_ROUNDING = 1e-9


def linear_form(limit: KnownLimit, coding: Coding, held: Mapping[str, Any]) -> Array | None:
    """``(a, b)`` such that the limit's excess is ``a·x + b``; None if it is not linear."""
    n, width = len(coding), coding.high - coding.low
    used = np.array([name in limit.names for name in coding])
    if (used & coding.nominal).any():
        return None

    def excess(points: Array) -> Array:
        return np.broadcast_to(limit.excess({**held, **coding.by_name(points)})[0], len(points))

    ends = excess(np.vstack([coding.low, coding.low + np.diag(width)[used]]))
    probes = coding.low + width * np.random.default_rng(0).uniform(-0.2, 1.2, (64, n)).clip(0, 1)
    slopes, seen = np.zeros(n), excess(probes)
    if not (np.isfinite(ends).all() and np.isfinite(seen).all()):
        return None
    slopes[used] = [float(f"{a:.12g}") for a in (ends[1:] - ends[0]) / width[used]]
    constant = excess(np.zeros((1, n)))[0]
    constant = constant if np.isfinite(constant) else ends[0] - slopes @ coding.low
    size = np.abs(slopes) @ np.maximum(abs(coding.low), abs(coding.high)) + abs(constant)
    linear = np.abs(probes @ slopes + constant - seen).max() <= _ROUNDING * size
    return np.append(slopes, constant) if linear else None


class Equalities:
    """``A x + b = 0``, reduced so that each row gives one ``solved`` factor from the ``free`` ones.

    A row is solved for a continuous factor if it has one, and for the one that does most in it.
    """

    def __init__(self, coding: Coding, forms: Sequence[Array]) -> None:
        self._coding, n = coding, len(coding)
        self._width = coding.high - coding.low
        self._size = np.maximum(abs(coding.low), abs(coding.high))
        rows = np.empty((0, n + 1))
        self.solved: list[int] = []
        self.consistent = True
        for form in forms:
            row = form - form[self.solved] @ rows
            sizes = np.append(self._size, 1)
            row[np.abs(row) * sizes <= 1e-3 * _ROUNDING * (np.abs(form) @ sizes)] = 0
            if not row[:n].any():
                self.consistent &= not row[n]
                continue
            self.solved.append(pivot := self._pivot(np.abs(row[:n])))
            row /= row[pivot]
            rows = np.vstack([rows - np.outer(rows[:, pivot], row), row])
        self.free = [i for i in range(n) if i not in self.solved]
        self._slopes, self._constants = rows[:, :n], rows[:, n]

    def _pivot(self, slopes: Array) -> int:
        coding = self._coding
        # Rounded, so that the last of a blend's equal components is chosen on every computer.
        fine, wide = (np.float32(slopes * sizes) for sizes in (coding.step, self._width))
        return int(np.lexsort((wide, ~coding.log, -fine, slopes > 0))[-1])

    @property
    def blend(self) -> tuple[list[int], float] | None:
        """The components and their total, if the one equality is a plain sum."""
        if len(self.solved) != 1 or not np.isin(self._slopes, (0, 1)).all():
            return None
        return np.flatnonzero(self._slopes[0]).tolist(), float(-self._constants[0])

    def filled(self, free: Array) -> Array:
        """Natural points of the free factors, with the solved ones put in, whatever the bounds."""
        coding, solved = self._coding, self.solved
        points = np.empty((*free.shape[:-1], len(coding)))
        points[..., self.free] = free
        exact = -free @ self._slopes[:, self.free].T - self._constants
        # 1 − 0.7 − 0.1 should be 0.2, and a component that is used up should be exactly 0.
        unit = 10.0 ** np.clip(13 - np.ceil(np.log10(self._size[solved])), 0, 22)
        points[..., solved] = np.where(coding.log[solved], exact, np.round(exact * unit) / unit + 0)
        tidy = coding.whole(coding.clipped(points))
        return np.where(
            np.abs(tidy - points) <= 1e-2 * _ROUNDING * abs(tidy + (tidy == 0) * self._size),
            tidy,
            points,
        )

    def hold(self, natural: Array) -> Array:
        """For each point and row, whether it holds but for rounding."""
        doubt = _ROUNDING * (np.abs(natural) @ np.abs(self._slopes).T + np.abs(self._constants))
        return np.asarray(np.abs(natural @ self._slopes.T + self._constants) <= doubt)

    def projected(self, natural: Array) -> Array:
        """The nearest points at which they hold, with each factor measured by its range."""
        back = np.linalg.pinv(self._slopes * self._width) * self._width[:, None]
        return natural - (natural @ self._slopes.T + self._constants) @ back.T

    def free_factors(self) -> dict[str, Factor]:
        """The free factors, with their bounds drawn in to what the others leave them."""
        coding = self._coding
        low, high = coding.low, coding.high
        for slopes, constant in zip(self._slopes, self._constants, strict=True):
            ends = np.sort([slopes * coding.low, slopes * coding.high], axis=0)
            others = ends.sum(axis=1, keepdims=True) - ends + constant
            reach = np.sort(-others / np.where(slopes, slopes, np.nan), axis=0)
            reach = np.vectorize(lambda x: float(f"{x:.12g}"))(reach)
            low, high = np.fmax(low, reach[0]), np.fmin(high, reach[1])
        low = np.maximum(coding.whole(low + 0.499 * coding.step), coding.low)
        high = np.minimum(coding.whole(high - 0.499 * coding.step), coding.high)
        factors = {}
        for i in self.free:
            factor = factors[coding.names[i]] = coding[coding.names[i]]
            if low[i] < high[i] and (low[i], high[i]) != (factor.low, factor.high):
                factors[coding.names[i]] = replace(factor, low=low[i], high=high[i])
        return factors
