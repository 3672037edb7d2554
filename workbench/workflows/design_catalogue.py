"""The designs that panels offer. To offer another, add its entry here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..designs import (
    Design,
    biradial_simplex,
    box_behnken,
    central_composite,
    definitive_screening,
    equiradial_simplex,
    factorial,
    fractional_factorial,
    latin_hypercube,
    optimal_design,
    plackett_burman,
    simplex,
    supersaturated,
)
from ..designs.checks import DesignFactors
from ..designs.classical.axial import ALPHAS


@dataclass(frozen=True)
class DesignOption:
    """A keyword of a design's function, and values to offer. None leaves the keyword out."""

    keyword: str
    label: str
    help: str
    values: tuple[int | str | None, ...]


@dataclass(frozen=True)
class Entry:
    label: str
    purpose: str
    """One of first-order, second-order and screening."""
    description: str
    function: Callable[..., Design]
    choices: tuple[DesignOption, ...] = ()
    least_factors: int = 1
    most_factors: int = 300
    """Beyond this it has too many runs to place by hand."""
    turns: bool = False
    """Whether it lies in a sphere and keeps its properties when rotated."""

    def build(self, factors: DesignFactors, **chosen: object) -> Design:
        return self.function(factors, **{k: v for k, v in chosen.items() if v is not None})


def _centre_points(*first: int | None, least: int = 0) -> DesignOption:
    values = tuple(dict.fromkeys([*first, *range(least, 9)]))
    return DesignOption(
        "centre_points", "Centre points", "Runs at the centre show noise and curvature.", values
    )


def _runs(*values: int) -> DesignOption:
    return DesignOption("runs", "Runs", "How many trials the design has.", (None, *values))


_SEED = DesignOption(
    "seed", "Variant", "Another draw of the same kind of design.", tuple(range(10))
)
_RESOLUTION = DesignOption(
    "resolution",
    "Resolution",
    "3 separates main effects; 4 frees them of interactions; 5 separates those too.",
    (3, 4, 5),
)
_ALPHA = DesignOption(
    "alpha", "Axial distance", "What the axial points' distance achieves.", ALPHAS
)
_CRITERION = DesignOption(
    "criterion",
    "Criterion",
    "D makes coefficients precise; I makes predictions precise.",
    ("D", "I"),
)

CATALOGUE: dict[str, Entry] = {
    "factorial": Entry(
        "2ⁿ factorial",
        "first-order",
        "Every corner of a box: slopes and interactions, each from all the runs.",
        factorial,
        (_centre_points(2),),
        most_factors=10,
    ),
    "fractional-factorial": Entry(
        "Fractional factorial",
        "first-order",
        "Some of the corners: slopes from few runs, at the price of aliased interactions.",
        fractional_factorial,
        (_RESOLUTION, _centre_points(2)),
        least_factors=3,
    ),
    "simplex": Entry(
        "Simplex",
        "first-order",
        "n + 1 points, the fewest that give a gradient; orthogonal however it is turned.",
        simplex,
        (_centre_points(2),),
        turns=True,
    ),
    "central-composite": Entry(
        "Central composite",
        "second-order",
        "A factorial with axial and centre points: the usual design for a curved surface.",
        central_composite,
        (_ALPHA, _centre_points(None)),
        most_factors=17,
    ),
    "three-level": Entry(
        "3ⁿ factorial",
        "second-order",
        "A grid of three levels: simple, but costly beyond three factors.",
        partial(factorial, levels=3),
        (_centre_points(0),),
        most_factors=6,
    ),
    "box-behnken": Entry(
        "Box-Behnken",
        "second-order",
        "Three levels for a curved surface, with no run at an extreme corner.",
        box_behnken,
        (_centre_points(None, least=1),),
        least_factors=3,
        most_factors=16,
    ),
    "equiradial-simplex": Entry(
        "Equiradial simplex",
        "second-order",
        "A simplex and a point beyond each edge, all on one sphere.",
        equiradial_simplex,
        (_centre_points(None, least=1),),
        most_factors=20,
        turns=True,
    ),
    "biradial-simplex": Entry(
        "Biradial simplex",
        "second-order",
        "A simplex and the middle of each edge: the fewest points for a quadratic.",
        biradial_simplex,
        (_centre_points(None),),
        most_factors=20,
        turns=True,
    ),
    "optimal": Entry(
        "Optimal",
        "second-order",
        "Any number of runs, placed by a search to suit a quadratic.",
        optimal_design,
        (_CRITERION, _runs(6, 8, 10, 12, 16, 20, 24, 32, 48, 64)),
        most_factors=12,
    ),
    "latin-hypercube": Entry(
        "Latin hypercube",
        "second-order",
        "Runs spread through the box, assuming no model.",
        latin_hypercube,
        (_runs(6, 8, 10, 12, 16, 20, 24, 32, 48, 64), _SEED),
    ),
    "plackett-burman": Entry(
        "Plackett-Burman",
        "screening",
        "Main effects of many factors, in a multiple of four runs.",
        plackett_burman,
        (_runs(8, 12, 16, 20, 24, 28, 32, 36), _centre_points(0)),
        least_factors=3,
    ),
    "definitive-screening": Entry(
        "Definitive screening",
        "screening",
        "Three levels in about 2n + 1 runs: main effects clear of interactions and curvature.",
        definitive_screening,
        (_centre_points(1, least=1),),
        least_factors=4,
    ),
    "supersaturated": Entry(
        "Supersaturated",
        "screening",
        "Fewer runs than effects, for when only a few factors can matter.",
        supersaturated,
        (_runs(6, 8, 10, 12, 16, 20), _SEED),
        least_factors=6,
    ),
}


def offered(n: int) -> dict[str, Entry]:
    """The entries that suit n factors."""
    return {k: e for k, e in CATALOGUE.items() if e.least_factors <= n <= e.most_factors}
