"""Small experiments with known answers."""

from itertools import product

import numpy as np
import pandas as pd

BOUNDS = {"time": (20, 50), "heat": (-3, 0.5)}


def composite(truth, noise=0.0, seed=0, centres=5):
    """A rotatable central composite design; ``truth`` takes the two coded factors."""
    axial = np.sqrt(2) * np.vstack([np.eye(2), -np.eye(2)])
    coded = np.vstack([list(product([-1, 1], repeat=2)), axial, np.zeros((centres, 2))])
    data = pd.DataFrame(natural(coded), columns=list(BOUNDS))
    return data.assign(y=truth(*coded.T) + np.random.default_rng(seed).normal(0, noise, len(data)))


def natural(coded):
    low, high = np.array(list(BOUNDS.values())).T
    return (low + high) / 2 + np.asarray(coded) * (high - low) / 2


def hill(a, b):
    """A maximum of 40 at (0.3, -0.2)."""
    return 40 - 3 * (a - 0.3) ** 2 - 2 * (b + 0.2) ** 2 + (a - 0.3) * (b + 0.2)


def two_level(names):
    """A full factorial in standard order."""
    return pd.DataFrame(
        [row[::-1] for row in product([-1, 1], repeat=len(names))], columns=[*names]
    )


def filtration():
    """The unreplicated 2⁴ of Montgomery, Design and Analysis of Experiments, example 6.2."""
    rates = [45, 71, 48, 65, 68, 60, 80, 65, 43, 100, 45, 104, 75, 86, 70, 96]
    return two_level("ABCD").assign(rate=rates)


def treatments(seed=0, replications=4):
    """A 3 × 2 factorial with an interaction, and a shift for each replication."""
    rng = np.random.default_rng(seed)
    cells = product(range(replications), ["fifo", "lifo", "spt"], [1, 2])
    data = pd.DataFrame(cells, columns=["rep", "rule", "servers"])
    mean = 10 - 2 * data.servers - 3 * (data.rule == "spt") * data.servers
    return data.assign(
        wait=mean + rng.normal(0, 2, replications)[data.rep] + rng.normal(size=len(data))
    )
