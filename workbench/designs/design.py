"""A design: its runs, blocks and run order, and the ways to extend it."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formulation.checks import unknown, whole_number
from ..formulation.factors import Array
from ..formulation.region import Region
from ..formulation.terms import MODELS, model_matrix
from ..formulation.text import Summarised, count, number
from . import blocking, coded
from .classical import axial, two_level
from .diagnostics import Diagnostics
from .effects import Effects
from .optimal.additions import optimal_points
from .size import check_size
from .space import DesignFactors, Space

_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


class Design(Summarised):
    """Where to run trials. A design never changes: its methods return new ones.

    The functions of ``wb.designs`` make designs. Call this class to examine or extend runs of
    your own.

    Parameters
    ----------
    factors
        ``{name: (low, high)}``, or ``{name: ["this", "that"]}`` for a qualitative factor.
    runs
        A table with a column for each factor, in natural units. Other columns are ignored.
    blocks
        A label for each run.
    model
        What the runs are meant to estimate: "linear", "interaction", "separable" or "quadratic".
    """

    def __init__(
        self,
        factors: DesignFactors,
        runs: Any,
        *,
        blocks: Sequence[Any] | NDArray[Any] | None = None,
        model: str = "quadratic",
        name: str = "Design",
    ) -> None:
        if model not in MODELS:
            raise unknown("model", model, MODELS)
        self.name, self.model = name, model
        self._space = Space(factors)
        self._natural = self._space.read(runs)
        runs = len(self._natural)
        if not runs:
            raise ValueError("A design needs at least one run.")
        self._blocks = np.zeros(runs, dtype=np.int64) if blocks is None else _numbered(blocks, runs)
        self._standard = np.arange(runs)
        self._earlier = 0

    def __len__(self) -> int:
        return len(self._natural)

    @property
    def factors(self) -> Region:
        """The factors' ranges. A qualitative factor's counts its levels from zero."""
        return self._space.factors

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run and a column for each factor, in natural units."""
        return self._space.table(self._natural)

    @property
    def coded(self) -> pd.DataFrame:
        """The runs in units that put each factor's bounds at -1 and +1."""
        return pd.DataFrame(self._points, columns=list(self._space.names))

    @property
    def added(self) -> pd.DataFrame:
        """The runs that the latest fold-over or addition brought; all of them if there was none."""
        return self.runs[self._standard >= self._earlier]

    @property
    def plan(self) -> pd.DataFrame:
        """A run sheet: the runs, numbered from 1, with their standard order and any blocks."""
        sheet = self.runs.set_axis(pd.RangeIndex(1, len(self) + 1, name="Run"))
        for label, values in (("Block", self.blocks), ("Standard order", self._standard + 1)):
            if values is not None:
                while label in sheet:
                    label += "_"
                sheet.insert(0, label, values)
        return sheet

    @property
    def blocks(self) -> NDArray[np.int64] | None:
        """Each run's block, counted from 1; None if there is only one."""
        return self._blocks + 1 if self._blocks.any() else None

    @property
    def resolution(self) -> float | None:
        """The fewest factors whose product is not balanced, computed from the runs.

        Centre points are left out. A full factorial's is infinite; a design that is not
        two-level has None.
        """
        high = self._high_levels()
        return None if high is None else two_level.resolution(high)

    @property
    def generators(self) -> tuple[str, ...]:
        """For a regular fraction, equations such as ``D = A × B × C``."""
        high = self._high_levels()
        return () if high is None else two_level.generator_equations(high, self._space.names)

    def diagnose(self, model: str | None = None) -> Diagnostics:
        """Aliases, orthogonality, rotatability, efficiency, power and prediction variance."""
        return Diagnostics(self._space, self._points, self.blocks, model or self.model)

    def replicate(self, times: int, *, blocks: bool = False) -> Design:
        """Every run ``times`` times in all. With ``blocks``, each copy has blocks of its own."""
        times = whole_number(times, "times", 1)
        check_size(len(self) * times, self._space.n)
        copies, rows = np.divmod(np.arange(len(self) * times), len(self))
        design = self._rows(rows)
        design._standard, design._earlier = design._standard + copies * len(self), 0
        if blocks:
            design._blocks = design._blocks + copies * (self._blocks.max() + 1)
        return design._rows(np.argsort(design._blocks, kind="stable"))

    def randomize(self, seed: int | None = None) -> Design:
        """The runs in random order within each block. The same seed gives the same order."""
        draws = seeded(seed).random(len(self))
        return self._rows(np.lexsort((draws[self._standard], self._blocks)))

    def in_blocks(self, blocks: int) -> Design:
        """The runs divided among blocks, in place of any that they have.

        Whole replicates become blocks if they can. A regular fraction in 2, 4, 8, ... blocks gives
        up its highest-order interactions. Otherwise runs are swapped until the blocks are as near
        orthogonal to the model as can be found: see ``diagnose().orthogonal_blocks``.
        """
        blocks = whole_number(blocks, "blocks", 1)
        if blocks > max(1, len(self) // 2):
            raise ValueError(f"{count(len(self), 'run')} cannot fill {blocks} blocks: use fewer.")
        effects = Effects(self._space)

        def protected() -> Array:
            terms = effects.terms(self.model, len(self))[1:]
            return model_matrix(effects.variables(self._points), terms)

        design = copy.copy(self)
        assigned = blocking.assign_blocks(self._points, protected, effects.count, blocks)
        design._blocks = _numbered(assigned, len(self))
        return design._rows(np.argsort(design._blocks, kind="stable"))

    def fold_over(
        self, factors: str | Sequence[str] | None = None, *, block: bool = False
    ) -> Design:
        """Add the mirror image of the runs, in a new block if ``block``.

        Mirroring all factors frees main effects of two-factor interactions. Mirroring one frees
        that factor and its interactions.
        """
        self._space.require_two_levels("A fold-over")
        columns = self._space.columns(self._space.names if factors is None else factors)
        mirrored = self._points
        middle = (mirrored.min(axis=0) + mirrored.max(axis=0)) / 2
        mirrored[:, columns] = (2 * middle - mirrored)[:, columns]
        return self._extended(mirrored, "folded over", self.model, block)

    def add_axial_points(
        self,
        alpha: str | float | None = None,
        *,
        centre_points: int = 2,
        block: bool = True,
        beyond_bounds: bool = False,
    ) -> Design:
        """Complete a two-level design as a central composite; `added` holds the new runs.

        ``alpha`` is as in `central_composite`. By default it is the rotatable one, or as near to
        that as the bounds allow. The new runs are a block of their own unless ``block`` is false.
        """
        self._space.require_numeric("A central composite design")
        centre, half, cube = axial.find_cube(self._points)
        centres = (len(self) - cube, whole_number(centre_points, "centre_points"))
        rule = "rotatable" if alpha is None else alpha
        distance = axial.axial_distance(rule, self._space.n, cube, centres)
        room = math.inf if beyond_bounds else float(((1 - abs(centre)) / half).min())
        if distance > room + 1e-9 and (alpha is not None or room <= 0):
            raise ValueError(
                f"Axial points at α = {number(distance)} would leave the bounds, which allow "
                f"{number(max(room, 0))}. Use a smaller alpha, or pass beyond_bounds=True."
            )
        distance = min(distance, room)
        points = centre + half * coded.with_centre(coded.axial(len(half), distance), centres[1])
        points = points if beyond_bounds else np.clip(points, -1, 1)
        return self._extended(points, f"axial points at α = {number(distance)}", "quadratic", block)

    def add_optimal_runs(
        self,
        runs: int,
        *,
        model: str | None = None,
        criterion: str = "D",
        within: Mapping[str, Sequence[float]] | None = None,
        seed: int | None = 0,
        block: bool = False,
    ) -> Design:
        """Add the runs that best complete these for a model; `added` holds them.

        ``criterion`` "D" makes the coefficients most precise and "I" the predictions. ``within``
        narrows some factors' ranges, for the new runs and for the predictions that "I" averages.
        """
        model = model or self.model
        new = optimal_points(
            self._space, self._points, runs, model, criterion, within, seeded(seed)
        )
        return self._extended(new, f"{count(len(new), criterion + '-optimal run')}", model, block)

    @property
    def _points(self) -> Array:
        return self._space.coded(self._natural)

    def _high_levels(self) -> NDArray[np.bool_] | None:
        points = np.round(self._points, 9)
        corners = two_level.corner_rows(points)
        if corners is None:
            return None
        # The middle level of a mixed factorial is not a centre point.
        between = (points > points.min(axis=0)) & (points < points.max(axis=0))
        numeric = [name not in self._space.labels for name in self._space.names]
        return (
            two_level.high_levels(points[corners]) if (between[~corners] == numeric).all() else None
        )

    def _rows(self, rows: NDArray[np.int64]) -> Design:
        design = copy.copy(self)
        design._natural = self._natural[rows]
        design._blocks, design._standard = self._blocks[rows], self._standard[rows]
        return design

    def _extended(self, points: Array, what: str, model: str, block: bool) -> Design:
        check_size(len(self) + len(points), self._space.n)
        design = copy.copy(self)
        design.name, design.model, design._earlier = f"{self.name}, {what}", model, len(self)
        design._natural = np.vstack([self._natural, self._space.natural(points)])
        design._blocks = np.append(self._blocks, [self._blocks.max() + bool(block)] * len(points))
        design._standard = np.append(self._standard, len(self) + np.arange(len(points)))
        return design

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        facts = {"Factors": ", ".join(self._space.names), "Runs": str(len(self))}
        if self.blocks is not None:
            facts["Blocks"] = str(self.blocks.max())
        resolution = self.resolution
        if resolution is not None and 3 <= resolution < math.inf:
            facts["Resolution"] = (
                _ROMAN[int(resolution) - 1] if resolution <= 10 else f"{resolution}"
            )
            if generators := self.generators:
                facts["Generators"] = "; ".join(generators)
        whole = [k for k, f in self.factors.items() if f.integer and k not in self._space.labels]
        if whole:
            facts["Rounded to whole numbers"] = ", ".join(whole)
        if beyond := int((abs(self._points) > 1 + 1e-9).any(axis=1).sum()):
            facts["Beyond the bounds"] = count(beyond, "run")
        return self.name, facts


def seeded(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number(seed, "seed"))


def from_coded(
    name: str, space: Space, points: Array, model: str, blocks: Sequence[int] | None = None
) -> Design:
    runs = space.table(space.natural(points))
    return Design(space.given, runs, blocks=blocks, model=model, name=name)


def _numbered(labels: Any, runs: int) -> NDArray[np.int64]:
    """Block labels as 0, 1, ... in order of first appearance."""
    if np.ndim(labels) != 1 or len(labels) != runs or pd.isna(np.asarray(labels)).any():
        raise ValueError(f"Give blocks as one label for each of the {count(runs, 'run')}.")
    return pd.factorize(np.asarray(labels))[0].astype(np.int64)
