"""The catalogue's designs on a unit cube, ready to be dropped on the map."""

from collections.abc import Mapping
from typing import NamedTuple

from ...designs import Design
from ...formulation.checks import whole_number
from ..design_catalogue import CATALOGUE
from .planned_block import MOST_POINTS


class Pattern(NamedTuple):
    """A design, or None for points placed singly; the model it is for; whether it may be turned."""

    design: Design | None
    model: str
    turns: bool


def pattern(
    kind: str, n: int, options: Mapping[str, object], copies: int, seed: int | None
) -> Pattern:
    """A design in n factors, replicated. With a ``seed``, its runs are in random order."""
    if (entry := CATALOGUE.get(kind)) is None:
        return Pattern(None, "quadratic", False)
    design = entry.build({f"x{i}": (-1, 1) for i in range(n)}, **options)
    if whole_number(copies, "The number of replicates", 1) > MOST_POINTS:
        raise ValueError(f"Ask for at most {MOST_POINTS} points in all.")
    design = design.replicate(copies)
    model = "quadratic" if entry.purpose == "second-order" else "linear"
    return Pattern(design if seed is None else design.randomize(seed), model, entry.turns)
