"""Where trials go, and how good a design is.

Each function takes ``{name: (low, high)}`` and returns a `Design`, whose ``runs`` are in natural
units and inside those bounds.
"""

from .classical.box_behnken import box_behnken
from .classical.central_composite import central_composite
from .classical.factorials import factorial, fractional_factorial
from .classical.group_screening import GroupScreening, group_screening
from .classical.latin_hypercube import latin_hypercube
from .classical.mixture import mixture
from .classical.screening import definitive_screening, plackett_burman, supersaturated
from .classical.simplexes import biradial_simplex, equiradial_simplex, simplex
from .design import Design
from .diagnostics import Diagnostics
from .optimal.optimal_design import optimal_design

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
    "mixture",
    "optimal_design",
    "plackett_burman",
    "simplex",
    "supersaturated",
]
