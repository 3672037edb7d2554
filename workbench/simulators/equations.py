"""A simulator with no code: each response is a formula or a table, plus noise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formulation.formula import Formula
from .lookup import Lookup


@dataclass(frozen=True)
class Equation:
    """One response's mean, and the size of its noise as a number or a formula.

    ``noise`` is a normal error's standard deviation; ``uniform_noise`` is a uniform one's
    half-width.
    """

    mean: Formula | Lookup
    noise: Formula | float = 0.0
    uniform_noise: Formula | float = 0.0

    def error(self, known: Mapping[str, ArrayLike], rng: np.random.Generator) -> float:
        error = 0.0
        if self.noise:
            error += _size(self.noise, known) * rng.normal()
        if self.uniform_noise:
            error += _size(self.uniform_noise, known) * rng.uniform(-1, 1)
        return error


def _size(noise: Formula | float, known: Mapping[str, ArrayLike]) -> float:
    return abs(float(noise(known))) if isinstance(noise, Formula) else noise


@dataclass(frozen=True)
class Equations:
    """Responses in order. A formula may use the noise-free values of the responses before it."""

    equations: Mapping[str, Equation]

    def __call__(self, x: Mapping[str, ArrayLike], rng: np.random.Generator) -> dict[str, float]:
        known = {**x, **self.truth(x)}
        return {
            name: float(known[name] + equation.error(known, rng))
            for name, equation in self.equations.items()
        }

    def truth(self, x: Mapping[str, ArrayLike]) -> dict[str, Any]:
        known = dict(x)
        for name, equation in self.equations.items():
            known[name] = equation.mean(known)
        return {name: known[name] for name in self.equations}
