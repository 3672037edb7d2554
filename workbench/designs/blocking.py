"""Divides runs into blocks so that differences between blocks disturb the model least."""

import random
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..formulation.factors import Array
from .classical import generators, two_level

Blocks = NDArray[np.int64]

_MOST_RUNS_TO_INTERCHANGE = 1000


def assign_blocks(
    points: Array, columns: Callable[[], Array], main_effects: int, count: int
) -> Blocks:
    """A block from 0 to ``count`` - 1 for each run.

    ``columns`` gives the effects to protect, with the ``main_effects`` that matter most first.
    """
    _, setting, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    dealt = np.argsort(np.argsort(setting, kind="stable")) % count
    if not (repeats % count).any():
        return dealt
    corners = two_level.corner_rows(points)
    if corners is not None and count.bit_count() == 1:
        fraction = two_level.regular_fraction(two_level.high_levels(points[corners]))
        if fraction:
            dealt[corners] = _confound(fraction, count.bit_length() - 1)
            dealt[~corners] = np.argsort(np.argsort(setting[~corners], kind="stable")) % count
            return dealt
    if len(points) > _MOST_RUNS_TO_INTERCHANGE:
        raise ValueError(
            f"Only a two-level fraction of more than {_MOST_RUNS_TO_INTERCHANGE} runs can be "
            "divided, into 2, 4, 8, ... blocks. Use replicate(times, blocks=True) instead."
        )
    return _interchange(columns(), main_effects, count)


def _confound(fraction: two_level.Fraction, q: int) -> Blocks:
    """Split on q products, chosen so that they and their products are high-order interactions."""
    k = len(fraction.base)
    generated = [mask for i, mask in enumerate(fraction.masks) if i not in fraction.base]
    # effects[r, m]: how many r-factor effects the product m stands for.
    effects = generators.Words(k, 3, generated).ways
    draw = random.Random(0).random
    found = []
    for _ in range(max(1, min(30, 2**15 >> k))):
        chosen = [int(draw() * 2**k) for _ in range(q)]
        for i in [*range(q)] * 2:
            lost = _lost_with(effects, chosen[:i] + chosen[i + 1 :])
            chosen[i] = generators.least_column(lost, draw())
        found.append(((_lost_with(effects, chosen)[:, 0] - effects[:, 0]).tolist(), chosen))
    (repeated, main_effects, *_), chosen = min(found)
    if repeated or main_effects:
        raise ValueError(
            f"{2**q} blocks would hide a factor's effect in this design. Ask for fewer blocks, "
            "more runs, or replicate(times, blocks=True)."
        )
    parities = [np.bitwise_count(fraction.cells & mask).astype(int) % 2 for mask in chosen]
    return (1 << np.arange(q)) @ np.array(parities)


def _lost_with(effects: NDArray[np.int64], chosen: list[int]) -> NDArray[np.int64]:
    """For each product, the effects among it and its products with the chosen ones."""
    for mask in chosen:
        effects = effects + effects[:, np.arange(effects.shape[1]) ^ mask]
    return effects


def _interchange(columns: Array, main_effects: int, count: int) -> Blocks:
    """Swap pairs of runs until the blocks' sums of the centred columns are least (Nguyen)."""
    centred = columns - columns.mean(axis=0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
    main = centred[:, :main_effects]
    runs = len(columns)
    draw = random.Random(0).random
    found = []
    for attempt in range(max(2, min(200, 200_000 // runs**2))):
        blocks = np.argsort([draw() for _ in range(runs)]) % count
        # A strong preference for main effects traps the search, so half the starts begin without.
        for weight in (0, 100) if attempt % 2 else (100,):
            products = centred @ centred.T + weight * main @ main.T
            loss = _descend(products, blocks, count)
        found.append((round(loss, 9), attempt, blocks))
        if loss < 1e-9:
            break
    return min(found)[2]


def _descend(products: Array, blocks: Blocks, count: int) -> float:
    lengths = np.diag(products)
    apart = lengths[:, None] + lengths - 2 * products
    while True:
        with_block = (products @ np.eye(count)[blocks])[:, blocks]
        moved = with_block - np.diag(with_block)[:, None]
        change = np.round(moved + moved.T + apart, 9)
        i, j = np.unravel_index(change.argmin(), change.shape)
        if change[i, j] >= 0:
            return float(np.trace(with_block))
        blocks[[i, j]] = blocks[[j, i]]
