"""Which random numbers each trial gets."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence
from numpy.typing import DTypeLike, NDArray

from ..formulation.checks import unknown, whole_number
from ..formulation.factors import Array
from ..formulation.terms import model_matrix, model_terms
from .mirrored import MirroredGenerator

SCHEMES = {
    "independent": "Every trial has its own random numbers.",
    "common": "Every point's first replication has the same random numbers, and so on.",
    "antithetic": "Replications come in pairs, the second mirroring the first.",
    "schruben-margolin": "Half of each design has common random numbers; half has their mirror.",
}
_SEARCH, _FRESH, _METHOD = range(3)
_LARGEST_SPLIT = 512


def checked_seed(seed: int | None) -> int:
    """The seed, or a fresh one that can be written down and used again."""
    if seed is None:
        return int(np.random.default_rng().integers(10**9))
    return whole_number(seed, "seed")


def checked_replications(replications: int | None, scheme: str) -> int:
    if scheme not in SCHEMES:
        raise unknown("random-number scheme", scheme, SCHEMES)
    if replications is None:
        return 2 if scheme == "antithetic" else 1
    replications = whole_number(replications, "replications", 1)
    if scheme == "antithetic" and replications % 2:
        raise ValueError(f"Antithetic trials come in pairs: use {replications + 1} replications.")
    return replications


def method_generator(seed: int, start: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_METHOD, start)))


class _QuickSeed(ISpawnableSeedSequence):
    """Seeds a generator from a hash, at a third of the cost of the `SeedSequence` behind it."""

    def __init__(self, seed: int, key: tuple[int, int]) -> None:
        self.entropy, self.spawn_key = seed, key

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint32) -> NDArray:
        word, name = (
            np.dtype(dtype).newbyteorder("<"),
            "{} {} {}".format(self.entropy, *self.spawn_key),
        )
        digest = hashlib.shake_128(name.encode()).digest(n_words * word.itemsize)
        return np.frombuffer(digest, word).astype(dtype)

    @cached_property
    def _sequence(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.entropy, spawn_key=self.spawn_key)

    def spawn(self, n_children: int) -> list[Any]:
        return self._sequence.spawn(n_children)


def trial_generator(seed: int, scheme: str, stream: int, mirrored: bool) -> np.random.Generator:
    """A trial's generator. Negative streams are kept for fresh, independent confirmation."""
    key = (_FRESH, -stream) if stream < 0 else (_SEARCH, stream)
    bits = np.random.PCG64(cast(np.random.SeedSequence, _QuickSeed(seed, key)))
    if stream >= 0 and scheme in ("antithetic", "schruben-margolin"):
        return MirroredGenerator(bits, mirrored)
    return np.random.Generator(bits)


def orthogonal_halves(points: Array) -> NDArray[np.bool_]:
    """Split a design into two blocks as nearly orthogonal to its effects as can be found.

    Schruben and Margolin give one block common random numbers and the other their mirror image.
    """
    runs, n = points.shape
    if runs < 4:
        return np.zeros(runs, dtype=bool)
    width = np.ptp(points, axis=0)
    x = (points - points.mean(axis=0)) / np.where(width > 0, width / 2, 1.0)
    terms = model_terms(n, "quadratic" if n <= 12 else "linear")[1:]
    columns = model_matrix(x, terms) * [100.0 if len(term) == 1 else 1.0 for term in terms]
    columns -= columns.mean(axis=0)

    def confounding(half: NDArray[np.bool_]) -> float:
        return round(float(np.sum(columns[half].sum(axis=0) ** 2)), 6)

    highest_interaction = (x < -1e-9).sum(axis=1) % 2 == 1
    star = (np.abs(x) > 1e-9).sum(axis=1) == 1
    halves = [half for half in (highest_interaction, star) if runs / 5 <= half.sum() <= runs * 0.8]
    rng = np.random.default_rng(0)
    for _ in range(8):
        half = rng.permutation(runs) < runs // 2
        halves.append(_swapped(half, columns) if runs <= _LARGEST_SPLIT else half)
    return min(halves, key=confounding)


def _swapped(half: NDArray[np.bool_], columns: Array) -> NDArray[np.bool_]:
    """Swap the best pair of runs between the halves for as long as that helps."""
    gram = columns @ columns.T
    apart = np.diag(gram)[:, None] + np.diag(gram) - 2 * gram
    while True:
        pull = gram[:, half].sum(axis=1)
        change = np.round(2 * (pull - pull[:, None]) + apart, 6)
        change = np.where(half[:, None] & ~half, change, 0.0)
        leaving, joining = np.unravel_index(np.argmin(change), change.shape)
        if change[leaving, joining] >= 0:
            return half
        half[leaving], half[joining] = False, True


class Streams:
    """Deals out streams under one scheme, never the same one twice at the same point."""

    def __init__(self, scheme: str) -> None:
        self.scheme = scheme
        self._next = 0
        self._visits: Counter[Hashable] = Counter()

    def deal(
        self, points: Sequence[Hashable], coded: Array, replications: int
    ) -> list[tuple[int, bool]]:
        """(stream, mirrored) for each replication of each point. Nothing is used up yet."""
        trials = range(len(points) * replications)
        if self.scheme == "independent":
            return [(self._next + i, False) for i in trials]
        if self.scheme == "antithetic":
            return [(self._next + i // 2, i % 2 == 1) for i in trials]
        split = self.scheme == "schruben-margolin"
        halves = orthogonal_halves(coded).tolist() if split else [False] * len(points)
        dealt: list[tuple[int, bool]] = []
        visits: Counter[Hashable] = Counter()
        for point, mirrored in zip(points, halves, strict=True):
            first = self._visits[point] + visits[point]
            visits[point] += replications
            dealt += [(first + i, mirrored) for i in range(replications)]
        return dealt

    def use(self, point: Hashable, stream: int) -> None:
        self._next = max(self._next, stream + 1)
        if self.scheme in ("common", "schruben-margolin"):
            self._visits[point] = max(self._visits[point], stream + 1)
