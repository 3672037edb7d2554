"""Chooses the generators of regular two-level fractions.

A fraction of 2^k runs is a full factorial in k base factors, and each of its columns is a product
of base factors, held here as a bit mask. Its resolution is the size of the smallest set of masks
whose exclusive-or is zero, so the masks are the parity-check matrix of a binary code and the
resolution is that code's minimum distance.
"""

import random
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..checks import check_size

Masks: TypeAlias = tuple[int, ...]
"""The base factors 1, 2, 4, ..., then the generated factors."""

# The generated columns of resolution V fractions that hold more factors than the greedy choice
# finds, by number of base factors: 23 factors in 512 runs, 33 in 1024 and 65 in 4096.
_LONG_RESOLUTION_V: dict[int, Masks] = {
    9: (85, 127, 189, 204, 219, 227, 240, 287, 313, 344, 363, 374, 417, 430),
    10: (
        45, 90, 163, 180, 197, 326, 360, 381, 394, 471, 523, 561, 607, 652, 720, 743, 762, 788,
        833, 925, 942, 1001, 1023,
    ),
    12: (
        309, 345, 549, 618, 657, 687, 690, 717, 783, 963, 981, 1037, 1098, 1207, 1236, 1314, 1374,
        1380, 1395, 1409, 1434, 1495, 1566, 1653, 1885, 1897, 1926, 1962, 2074, 2196, 2327, 2373,
        2414, 2472, 2549, 2601, 2628, 2639, 2748, 2760, 2790, 2809, 2818, 2868, 2990, 3132, 3306,
        3721, 3770, 3794, 3852, 3877, 3924,
    ),
}  # fmt: skip

_REMEDY = "Ask for a lower resolution or fewer factors."


def base_count(masks: Sequence[int]) -> int:
    return max(masks).bit_length()


@lru_cache(maxsize=256)
def for_resolution(n: int, resolution: int) -> Masks:
    """The fewest runs that give n factors the resolution, and the best fraction of that size."""
    return for_runs(n, base_count(_smallest(n, resolution)))


@lru_cache(maxsize=256)
def for_runs(n: int, k: int) -> Masks:
    """The fraction of 2^k runs with the highest resolution found, and then least aberration."""
    check_size(2**k, n)
    if k == n:
        return _with_base(k, ())
    resolution, masks = 3, _smallest(n, 3)
    while better := _within(n, resolution + 1, k):
        resolution, masks = resolution + 1, better
    # Making a generated factor a base factor only removes words, so the resolution holds.
    generated = masks[base_count(masks) :][: n - k]
    return _with_base(k, _least_aberration(k, generated, resolution))


def _with_base(k: int, generated: Sequence[int]) -> Masks:
    return (*(1 << i for i in range(k)), *generated)


def _smallest(n: int, resolution: int) -> Masks:
    # n + 1 runs are needed, and a full factorial always does.
    for k in range(n.bit_length(), n + 1):
        check_size(2**k, n, _REMEDY)
        if masks := _within(n, resolution, k):
            break
    return masks


def _within(n: int, resolution: int, k: int) -> Masks:
    """n columns of the resolution in at most 2^k runs, or none if no such are found."""
    if n <= k:
        return _with_base(n, ())
    if resolution > k + 1:
        return ()
    if resolution % 2 == 0:
        # Folding over, with one more factor, raises an odd resolution by one.
        odd = _within(n - 1, resolution - 1, k - 1)
        if not odd:
            return ()
        j = base_count(odd)
        return _with_base(j + 1, [m if m.bit_count() % 2 else m | 1 << j for m in odd[j:]])
    if resolution == 5 and n <= k + len(_LONG_RESOLUTION_V.get(k, ())):
        return _with_base(k, _LONG_RESOLUTION_V[k][: n - k])
    return _greedy(n, resolution, k)


def _greedy(n: int, resolution: int, k: int) -> Masks:
    """Take each time the first product that makes no short word (a lexicographic code)."""
    products = np.arange(2**k)
    fewest_columns = np.bitwise_count(products)
    generated: list[int] = []
    while k + len(generated) < n:
        mask = int(np.argmax(fewest_columns >= resolution - 1))
        if not mask:
            return ()
        generated.append(mask)
        fewest_columns = np.minimum(fewest_columns, fewest_columns[products ^ mask] + 1)
    return _with_base(k, generated)


class Words:
    """Counts the short words of a fraction as columns come and go."""

    def __init__(self, k: int, longest: int, generated: Sequence[int]) -> None:
        self._products = np.arange(2**k)
        # ways[r, m]: how many sets of r columns multiply to m. Words are the sets that give 0.
        self.ways = np.equal.outer(range(longest + 1), np.bitwise_count(self._products)) * 1
        for mask in generated:
            self.add(mask)

    def add(self, mask: int) -> None:
        self.ways[1:] += self.ways[:-1, self._products ^ mask]

    def remove(self, mask: int) -> None:
        partners = self._products ^ mask
        for r in range(1, len(self.ways)):
            self.ways[r] -= self.ways[r - 1, partners]

    def pattern(self) -> list[int]:
        return self.ways[:, 0].tolist()

    def best_addition(self, draw: float) -> int:
        """A column that adds the fewest short words; ``draw`` in [0, 1) breaks ties."""
        return least_column(self.ways[:-1], draw)


def least_column(counts: NDArray[np.int64], draw: float) -> int:
    """The column that is least in the first row, then in the second, and so on."""
    tied = np.arange(counts.shape[1])
    for row in counts:
        values = row[tied]
        tied = tied[values == values.min()]
    return int(tied[int(draw * len(tied))])


def _least_aberration(k: int, generated: Sequence[int], resolution: int) -> list[int]:
    """Exchange columns to lessen the short words, from the given start and from random ones."""
    if k > 12 or len(generated) > 60:
        return sorted(generated)
    # Python promises this stream in every version, so the same call gives the same design.
    draw = random.Random(0).random
    starts = [list(generated)]
    for _ in range(min(24, 2**15 // (len(generated) * max(2**k, 128)))):
        starts.append([int(draw() * 2**k) for _ in generated])
    found = []
    for masks in starts:
        words = Words(k, resolution + 2, masks)
        before = None
        while before != words.pattern():
            before = words.pattern()
            for i, mask in enumerate(masks):
                words.remove(mask)
                masks[i] = words.best_addition(draw())
                words.add(masks[i])
        found.append((before, sorted(masks)))
    return min(found)[1]
