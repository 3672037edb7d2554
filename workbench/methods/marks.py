"""What a method draws at a step, as plain data in coded units.

Saved studies store marks by class name and field, so a released field keeps its name and meaning,
and a new one needs a default.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.terms import MODELS

__all__ = ["ROLES", "Arrow", "Fit", "LineFit", "LossFit", "Mark", "Path", "Points", "Polygon"]
__all__ += ["Region", "Surrogate"]

ROLES = (
    "design",  # the points or shape in play
    "current",  # the base point or centre
    "candidate",  # a new point on trial
    "best",
    "worst",
    "centroid",
    "discarded",
    "predicted",  # the optimum of a fit
    "gradient",
    "normal",  # a constraint's gradient
    "direction",  # the move that is made
    "guide",  # a construction line
)


@dataclass(frozen=True, eq=False)
class Mark:
    """``label`` is the legend entry. Fields annotated ``Array`` are copied as float arrays."""

    kinds: ClassVar[dict[str, type[Mark]]] = {}
    label: str

    def __init_subclass__(cls) -> None:
        Mark.kinds.setdefault(cls.__name__, cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            value: Any = getattr(self, field.name)
            if field.type in ("Array", Array):
                value = np.array(value, dtype=float, ndmin=2 if field.name == "points" else 1)
                object.__setattr__(self, field.name, value)
            elif field.name == "ids":
                object.__setattr__(self, "ids", tuple(np.ravel(value).astype(int).tolist()))
            elif field.name == "role" and value not in ROLES:
                raise unknown("role", value, ROLES)


@dataclass(frozen=True, eq=False)
class Points(Mark):
    points: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Polygon(Mark):
    """The outline around its points, in whichever two factors are shown."""

    points: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Path(Mark):
    """Straight lines through its points, in order."""

    points: Array
    role: str = "guide"


@dataclass(frozen=True, eq=False)
class Arrow(Mark):
    start: Array
    end: Array
    role: str = "direction"


@dataclass(frozen=True, eq=False)
class Region(Mark):
    """A box. Those of earlier steps are drawn too, fading."""

    low: Array
    high: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Fit(Mark):
    """A least-squares ``model`` of every response at the points numbered ``ids``.

    With ``contours``, the fit is also drawn over the main picture.
    """

    ids: tuple[int, ...]
    model: str = "quadratic"
    contours: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model not in MODELS:
            raise unknown("model", self.model, MODELS)


@dataclass(frozen=True, eq=False)
class Surrogate(Mark):
    """A method's own kind of surface through the points numbered ``ids``."""

    ids: tuple[int, ...]

    def predict(self, x: Array, y: Array, at: Array) -> Array:
        """Every response at the rows of ``at``, given those points and their mean responses."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class LineFit(Mark):
    """Trials at ``origin + λ·direction``, and a polynomial in λ for each response.

    ``observed`` and ``coefficients`` have a column for each response; the coefficients start with
    the constant and are padded with zeros. ``feasible`` has a row (from, to) for each interval.
    """

    origin: Array
    direction: Array
    steps: Array
    observed: Array
    coefficients: Array
    feasible: Array
    chosen: float | None = None


@dataclass(frozen=True, eq=False)
class LossFit(Mark):
    """The loss at each improvement against the cost so far, and a line through the last few."""

    costs: Array
    losses: Array
    window: int = 0
    intercept: float | None = None
    slope: float | None = None
    verdict: str = ""
