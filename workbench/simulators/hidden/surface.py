"""A terrain in a story's natural units."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...formulation.factors import Array, Factor
from .codes import VERSION, read_code
from .dice import Coordinates, Dice, Vector
from .stories import STORIES
from .terrain import Survey, interquartile

# A constrained response stays within this share of its limit, so it is never negative.
_SWING = 0.7


class HiddenSurface:
    """All that follows from a code. The noise and the budget do not change the surface."""

    def __init__(self, code: str) -> None:
        self.recipe = recipe = read_code(code)
        shape = recipe.difficulty, recipe.factors, recipe.constraints
        dice = Dice("{} {} {} {} {}".format(VERSION, *shape, recipe.seed))
        self.story = story = dice.pick(STORIES)
        self.factors = {
            name: Factor(low, high, unit)
            for name, unit, low, high in dice.shuffled(story.factors)[: recipe.factors]
        }
        self.limits = [
            limit._replace(size=limit.size * dice.pick(range(8, 13)) / 10)
            for limit in dice.shuffled(story.limits)[: recipe.constraints]
        ]
        self._best = story.objective.usual * dice.between(0.88, 1.1)
        survey = Survey(dice, *shape)
        self._terrain = terrain = survey.terrain
        self._lowest = float(terrain.height(list(survey.extremes)).min())
        self._widest = [float(np.abs(e).max()) for e in terrain.excesses(list(survey.extremes))]
        self.optimum = self._natural(terrain.optimum)
        self.start = {name: round(x, 6) for name, x in self._natural(survey.start).items()}
        sampled = self._responses(list(survey.sample))
        self.spreads = {name: interquartile(values) for name, values in sampled.items()}

    def _natural(self, coded: Vector) -> dict[str, float]:
        # Frozen: Region.to_natural measures from the nearer bound, which changes the last bit, and
        # a code must give the same numbers for ever.
        pairs = zip(self.factors.items(), coded, strict=True)
        return {name: f.low + (u + 1) / 2 * (f.high - f.low) for (name, f), u in pairs}

    def _responses(self, coded: Coordinates) -> dict[str, Array]:
        objective, fall = self.story.objective, self._terrain.height(coded) / self._lowest
        values = {objective.name: self._best + fall * (objective.other - self._best)}
        excesses = self._terrain.excesses(coded)
        for limit, excess, widest in zip(self.limits, excesses, self._widest, strict=True):
            swing = _SWING if limit.op == "<=" else -_SWING
            values[limit.name] = limit.size * (1 + swing * excess / widest)
        return values

    def truth(self, x: Mapping[str, float | Array]) -> dict[str, Array]:
        # Frozen like `_natural`, so that no later change to the region's coding can reach a code.
        return self._responses(
            [2 * (x[name] - f.low) / (f.high - f.low) - 1 for name, f in self.factors.items()]
        )


surface_of = lru_cache(maxsize=32)(HiddenSurface)
