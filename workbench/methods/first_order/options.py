"""The options that every first-order method takes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..base import Method
from ..options import option
from .direction_block import DESIGNS


@dataclass(frozen=True, kw_only=True)
class FirstOrderOptions(Method):
    assumes_polynomial = True

    design: str = option(
        "fractional",
        "The direction block: the smallest two-level fraction that gives every slope, the full "
        "factorial, or a simplex of n + 1 trials.",
        choices=tuple(DESIGNS),
    )
    radius: float | Mapping[str, float] = option(
        0.05,
        "Half the width of the first design. Later ones shrink with the steps, or widen in noise.",
        kind="radius",
        label="design radius",
    )
    centre_points: int | None = option(
        None,
        "Trials at the centre of each design. Left empty: one, or two while measuring the noise; "
        "as published, none in a two-level design and n/2 + 2 in a simplex.",
        kind="int",
        low=0,
        high=100,
    )
    line_trials: int = option(
        3, "Trials in each step block, besides the base point itself.", low=2, high=100
    )
    second_order_test: bool = option(
        False,
        "End by adding trials to make a second-order design, and test the answer against its fit.",
        label="second-order test",
    )
    units: str = option(
        "coded",
        "The units in which slopes and angles are taken. Natural units follow the paper, but make "
        "the path depend on how each factor is measured.",
        choices=("coded", "natural"),
        advanced=True,
    )
    margin: float = option(
        1.0,
        "How many standard errors inside each noisy limit the answer is kept.",
        low=0,
        advanced=True,
    )
    tolerance: float = option(
        1e-5,
        "Stop when the line of search is shorter than this share of the factors' ranges, or, if "
        "stopping on the gain, when that is below this share of the objective's range so far.",
        above=0,
        high=0.5,
        advanced=True,
    )
    patience: int = option(
        20,
        "In noise, stop after this many base points in a row within one design's width.",
        low=2,
        advanced=True,
    )
    design_sizes: tuple[float, ...] = option(
        (),
        "The sizes of the first few designs, as multiples of the design radius.",
        kind="numbers",
        above=0,
        advanced=True,
    )
    step_lengths: tuple[tuple[float, ...], ...] = option(
        (),
        "The steps λ of the first few step blocks: a list of numbers for each block.",
        kind="numbers",
        low=0,
        advanced=True,
    )
    track_boundaries: bool = option(
        True,
        "Count a constraint as active once it is within a design's reach, let go of any that "
        "hinders, and correct each step back to a boundary that curves away.",
        advanced=True,
    )
    refine_fits: bool = option(
        True,
        "Guard the fits against curvature, by mirrored designs and by trials at the centre that "
        "measure the noise. Without noise, prefer a better trial to a curve's prediction.",
        advanced=True,
    )
    check_answer: bool = option(
        True,
        "Average the last base points in noise, and keep back trials to check the answer. "
        "Otherwise the answer is the last base point.",
        advanced=True,
    )
    stop_on: str = option(
        "step",
        "Stop when the steps are small or lost in noise, or when a round barely changes the "
        "objective (Biles's eq. 13).",
        choices=("step", "gain"),
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(isinstance(size, tuple) for size in self.design_sizes):
            raise ValueError("Give design_sizes as one number for each design, such as (1, 0.5).")
        for steps in self.step_lengths:
            flat = isinstance(steps, tuple) and not any(isinstance(s, tuple) for s in steps)
            if not flat or len(set(steps)) < 2:
                raise ValueError(
                    "Give step_lengths as a list of two or more different steps for each block, "
                    "such as [(0, 0.4, 0.8), (0, 0.05, 0.1)]."
                )
