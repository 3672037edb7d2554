"""The structure of a two-level design, worked out from its matrix."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formulation.factors import Array


def corner_rows(points: Array) -> NDArray[np.bool_] | None:
    """Which runs have every factor high or low; None unless the others are all centre points."""
    low, high = points.min(axis=0), points.max(axis=0)
    between = (points > low) & (points < high)
    corners = ~between.any(axis=1)
    # A qualitative factor is high or low even in a centre point.
    centres = points[~corners][:, between.any(axis=0)]
    two_level = (low < high).all() and corners.any() and (centres == centres[:1]).all()
    return corners if two_level and len(np.unique(points[corners], axis=0)) > 1 else None


def high_levels(points: Array) -> NDArray[np.bool_]:
    return points == points.max(axis=0)


@dataclass(frozen=True)
class Fraction:
    """A regular fraction: each column is, up to sign, a product of the base columns."""

    base: tuple[int, ...]
    masks: tuple[int, ...]
    cells: NDArray[np.int64]
    """Each run's place in the base factorial."""


def regular_fraction(high: NDArray[np.bool_]) -> Fraction | None:
    """Gaussian elimination modulo 2; None if the runs are not an evenly replicated fraction."""
    changed = high ^ high[0]
    base: list[int] = []
    masks: list[int] = []
    reduced: list[tuple[int, int]] = []
    for index, column in enumerate(changed.T):
        bits, mask = int.from_bytes(np.packbits(column).tobytes()), 0
        for pivot, pivot_mask in reduced:
            if bits ^ pivot < bits:
                bits, mask = bits ^ pivot, mask ^ pivot_mask
        if bits:
            reduced.append((bits, mask | 1 << len(base)))
            mask = 1 << len(base)
            base.append(index)
            if 2 ** len(base) > len(high):
                return None
        masks.append(mask)
    cells = changed[:, base] @ (1 << np.arange(len(base)))
    counts = np.bincount(cells, minlength=2 ** len(base))
    return Fraction(tuple(base), tuple(masks), cells) if counts.min() == counts.max() else None


def resolution(high: NDArray[np.bool_]) -> float:
    """The fewest columns whose product does not sum to zero; infinite for a full factorial.

    The mean square of those sums, over all sets of r columns, follows from the Hamming distances
    between runs by the MacWilliams identities, so no sets need listing (Xu and Wu).
    """
    n = high.shape[1]
    # From every run of a regular fraction the distances are the same.
    origins = high[:1] if regular_fraction(high) else high
    distances = sum(np.bincount((high != run).sum(axis=1), minlength=n + 1) for run in origins)
    pairs = [(d, count) for d, count in enumerate(np.asarray(distances).tolist()) if count]
    for r in range(1, n + 1):
        if sum(count * _krawtchouk(r, d, n) for d, count in pairs):
            return r
    return math.inf


def _krawtchouk(r: int, d: int, n: int) -> int:
    return sum((-1) ** s * math.comb(d, s) * math.comb(n - d, r - s) for s in range(r + 1))


def generator_equations(high: NDArray[np.bool_], names: tuple[str, ...]) -> tuple[str, ...]:
    """Such as ``D = A × B × C``: one for each generated factor of a regular fraction."""
    fraction = regular_fraction(high)
    if fraction is None:
        return ()
    equations = []
    for column, mask in enumerate(fraction.masks):
        if column not in fraction.base:
            parents = [factor for bit, factor in enumerate(fraction.base) if mask >> bit & 1]
            sign = "−" if (~high[0, [column, *parents]]).sum() % 2 else ""
            equations.append(f"{names[column]} = {sign}" + " × ".join(names[i] for i in parents))
    return tuple(equations)
