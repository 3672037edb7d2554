"""The built-in simulator that a challenge's study file names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from .codes import NOISES, read_code
from .surface import surface_of

_NEVER_ZERO = 2.0**-60


@dataclass(frozen=True)
class Hidden:
    """A challenge's surface plus normal noise.

    It has no ``truth`` on purpose: whatever opens a student's file can then show only trials.

    Parameters
    ----------
    code
        The challenge's code.
    player
        Whose attempt this is, if it is anyone's.
    """

    code: str
    player: str = ""

    optional_inputs: ClassVar = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", read_code(self.code).code)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(surface_of(self.code).factors)

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(surface_of(self.code).spreads)

    def __call__(self, x: Mapping[str, float], rng: np.random.Generator) -> dict[str, float]:
        surface = surface_of(self.code)
        share, observed = NOISES[surface.recipe.noise], {}
        for name, true in surface.truth(x).items():
            # By inversion, since numpy may change how it draws normals and files must still mark.
            error = ndtri(max(rng.random(), _NEVER_ZERO))
            observed[name] = float(true + share * surface.spreads[name] * error)
        return observed
