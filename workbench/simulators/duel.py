"""A duel between two tanks, reconstructed from the responses that Biles reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ..formulation.checks import whole_number
from ..formulation.factors import Array

FIRST_ROUND_KILLS = 0.4589
LATER_ROUND_KILLS = 0.1771
RED_READY = 6.3176  # mean seconds until Red can fire
RED_KILLS = 41.076  # mean seconds from then until Red's kill
TIME_LIMIT = 120.0
MAX_DUELS = 1_000_000


@dataclass(frozen=True)
class Duel:
    """Blue's chance of winning, ``y1``, and the mean number of rounds that it fires, ``y2``.

    Blue's first round comes after an exponential time of mean ``x1``, and each later one after an
    exponential time of mean ``x2``. Red gets ready, then kills, each after an exponential time.
    The duel ends at a kill or at the time limit.

    Parameters
    ----------
    duels
        How many duels one trial averages.
    """

    duels: int = 10_000

    inputs: ClassVar = ("x1", "x2")
    optional_inputs: ClassVar = ()
    responses: ClassVar = ("y1", "y2")

    def __post_init__(self) -> None:
        if whole_number(self.duels, "The number of duels", least=1) > MAX_DUELS:
            raise ValueError(f"One trial can simulate at most {MAX_DUELS:,} duels.")

    def __call__(self, x: Mapping[str, float], rng: np.random.Generator) -> dict[str, float]:
        n = int(self.duels)
        end = np.minimum(rng.exponential(RED_READY, n) + rng.exponential(RED_KILLS, n), TIME_LIMIT)
        first_round = rng.exponential(x["x1"], n)
        fires = first_round < end
        wins_at_once = fires & (rng.random(n) < FIRST_ROUND_KILLS)
        # Later rounds are a Poisson process, so their hits and misses are two independent ones.
        # That takes the same draws at every setting, which keeps common random numbers in step.
        until_hit = rng.exponential(x["x2"] / LATER_ROUND_KILLS, n)
        time_left = np.where(fires & ~wins_at_once, end - first_round, 0.0)
        later_wins = np.count_nonzero(until_hit < time_left)
        firing_time = np.minimum(until_hit, time_left).sum()
        misses = rng.poisson(firing_time * (1 - LATER_ROUND_KILLS) / x["x2"])
        return {
            "y1": float(wins_at_once.sum() + later_wins) / n,
            "y2": float(fires.sum() + misses + later_wins) / n,
        }

    def truth(self, x: Mapping[str, ArrayLike]) -> dict[str, Array]:
        """The exact expectations.

        Red's chance of not yet having killed is a difference of two exponentials in time, so each
        expectation is the same difference of two discounted counts of Blue's rounds.
        """
        first_rate, later_rate = 1 / np.asarray(x["x1"], float), 1 / np.asarray(x["x2"], float)
        first, later = (
            RED_KILLS * _rounds(first_rate, later_rate, 1 / RED_KILLS)
            - RED_READY * _rounds(first_rate, later_rate, 1 / RED_READY)
        ) / (RED_KILLS - RED_READY)
        return {"y1": FIRST_ROUND_KILLS * first + LATER_ROUND_KILLS * later, "y2": first + later}


def _rounds(first_rate: Array, later_rate: Array, discount: float) -> Array:
    """Blue's expected first and later rounds, one at time t counting exp(-discount t)."""
    kill_rate = LATER_ROUND_KILLS * later_rate
    first = first_rate * TIME_LIMIT * exprel(-(first_rate + discount) * TIME_LIMIT)
    firing_at_limit = (
        first_rate
        * TIME_LIMIT
        * np.exp(-(np.minimum(first_rate, kill_rate) + discount) * TIME_LIMIT)
        * exprel(-np.abs(first_rate - kill_rate) * TIME_LIMIT)
    )
    firing_time = (1 - FIRST_ROUND_KILLS) * (first - firing_at_limit) / (kill_rate + discount)
    return np.stack(np.broadcast_arrays(first, later_rate * firing_time))
