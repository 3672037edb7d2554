"""Where trials go, and how good a design is.

Each function takes ``{name: (low, high)}`` and returns a `Design`, whose ``runs`` are in natural
units and inside those bounds.
"""

from .classical.factorials import factorial, fractional_factorial
from .classical.groups import GroupScreening, group_screening
from .classical.screening import definitive_screening, plackett_burman, supersaturated
from .classical.simplexes import biradial_simplex, equiradial_simplex, simplex
from .classical.surfaces import box_behnken, central_composite, latin_hypercube, optimal_design
from .design import Design
from .diagnostics import Diagnostics

__all__ = [
    "Design",
    "Diagnostics",
    "GroupScreening",
    "biradial_simplex",
    "box_behnken",
    "central_composite",
    "definitive_screening",
    "equiradial_simplex",
    "factorial",
    "fractional_factorial",
    "group_screening",
    "latin_hypercube",
    "optimal_design",
    "plackett_burman",
    "simplex",
    "supersaturated",
]
