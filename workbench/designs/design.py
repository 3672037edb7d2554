"""A design: its runs, blocks and run order, and the ways to extend it."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..formulation.box import Box
from ..formulation.checks import whole_number
from ..formulation.effects import Effects
from ..formulation.factors import Array, TableLike
from ..formulation.region import Region
from ..formulation.terms import MODELS, model_matrix
from ..formulation.text import Summarised, count, number
from . import blocking, coded
from .checks import (
    DesignFactors,
    check_size,
    checked_ratio,
    columns_of,
    design_region,
    require_numeric,
    require_two_levels,
    seeded,
)
from .classical import axial, two_level
from .diagnostics import Diagnostics
from .effects import Model, model_columns
from .optimal.additions import even_sizes, optimal_points
from .optimal.restricted import WholePlots
from .tables import coded_runs, read_runs, write_runs

_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


class Design(Summarised):
    """Where to run trials. A design never changes: its methods return new ones.

    The functions of ``wb.designs`` make designs. Call this class to examine or extend runs of
    your own.

    Parameters
    ----------
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or qualitative levels: ``["FIFO", "EDD"]``.
    runs : DataFrame, dict or list of dict
        A table with a column for each factor, in natural units. Other columns are ignored.
    blocks : array_like, optional
        A label for each run.
    model : {"linear", "interaction", "separable", "quadratic"} or list, default "quadratic"
        What the runs are meant to estimate, by name or as terms. "separable" has squares but no
        interactions.
    name : str, default "Design"
        The title of its summary and figures.
    whole_plots : array_like, optional
        A label for each run of a split plot. The factors that are constant within every plot are
        taken to be hard to change.

    Examples
    --------
    >>> mine = {"time": [80, 90, 80, 90, 85], "heat": [170, 170, 180, 180, 175]}
    >>> design = wb.designs.Design({"time": (75, 95), "heat": (160, 190)}, mine)
    >>> design.diagnose().inestimable
    ['time²', 'heat²']
    >>> design.add_optimal_runs(2).diagnose().estimable
    True
    """

    def __init__(
        self,
        factors: DesignFactors,
        runs: TableLike,
        *,
        blocks: ArrayLike | None = None,
        model: Model = "quadratic",
        name: str = "Design",
        whole_plots: ArrayLike | None = None,
    ) -> None:
        self.name, self.model = name, model
        self._region = design_region(factors)
        if not (isinstance(model, str) and model in MODELS):
            Effects(self._region).model(model)
        if blocks is not None and whole_plots is not None:
            raise ValueError("A design has blocks or whole plots, but not both.")
        self._split, blocks = (
            whole_plots is not None,
            blocks if whole_plots is None else whole_plots,
        )
        self._natural = read_runs(self._region, runs)
        size = len(self._natural)
        if not size:
            raise ValueError("A design needs at least one run.")
        self._blocks = np.zeros(size, dtype=np.int64) if blocks is None else _numbered(blocks, size)
        # Each run's place in standard order, and how many came before the latest addition.
        self._standard = np.arange(size)
        self._earlier = 0

    def __len__(self) -> int:
        return len(self._natural)

    @property
    def factors(self) -> Region:
        """The factors, by name. A qualitative one is a `Choice`, which counts levels from zero."""
        return self._region

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run and a column for each factor, in natural units."""
        return write_runs(self._region, self._natural)

    @property
    def coded(self) -> pd.DataFrame:
        """The runs in units that put each factor's bounds at -1 and +1."""
        return pd.DataFrame(self._points, columns=list(self._region.names))

    @property
    def added(self) -> pd.DataFrame:
        """The runs that the latest fold-over or addition brought; all of them if there was none."""
        return self.runs[self._standard >= self._earlier]

    @property
    def plan(self) -> pd.DataFrame:
        """A run sheet: the runs, numbered from 1, with their standard order and any blocks."""
        sheet = self.runs.set_axis(pd.RangeIndex(1, len(self) + 1, name="Run"))
        for label, values in (
            ("Whole plot", self.whole_plots),
            ("Block", self.blocks),
            ("Standard order", self._standard + 1),
        ):
            if values is not None:
                while label in sheet:
                    label += "_"
                sheet.insert(0, label, values)
        return sheet

    @property
    def blocks(self) -> NDArray[np.int64] | None:
        """Each run's block, counted from 1; None if there is only one."""
        return self._blocks + 1 if self._blocks.any() and not self._split else None

    @property
    def whole_plots(self) -> NDArray[np.int64] | None:
        """Each run's whole plot, from 1; None unless this is a split plot."""
        return self._blocks + 1 if self._split else None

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
        return () if high is None else two_level.generator_equations(high, self._region.names)

    def diagnose(self, model: Model | None = None, *, variance_ratio: float = 1.0) -> Diagnostics:
        """Aliases, orthogonality, rotatability, efficiency, power and prediction variance.

        Parameters
        ----------
        model : {"linear", "interaction", "separable", "quadratic"} or list, optional
            Its name or its terms. By default, the model that the design is for.
        variance_ratio : float, default 1.0
            For a split plot, the variance between whole plots over that within them.

        Returns
        -------
        Diagnostics
            Print it for a summary.
        """
        groups = self.whole_plots if self._split else self.blocks
        ratio = checked_ratio(variance_ratio) if self._split else None
        return Diagnostics(self._region, self._points, groups, model or self.model, ratio)

    def replicate(self, times: int, *, blocks: bool = False) -> Design:
        """Repeat every run.

        Parameters
        ----------
        times : int
            How many times each run is made in all.
        blocks : bool, default False
            Give each copy blocks of its own.

        Returns
        -------
        Design
            With ``times`` as many runs.
        """
        times = whole_number(times, "times", 1)
        check_size(len(self) * times, len(self._region))
        copies, rows = np.divmod(np.arange(len(self) * times), len(self))
        design = self._rows(rows)
        design._standard, design._earlier = design._standard + copies * len(self), 0
        if blocks or self._split:
            design._blocks = design._blocks + copies * (self._blocks.max() + 1)
        return design._rows(np.argsort(design._blocks, kind="stable"))

    def randomize(self, seed: int | None = None) -> Design:
        """Put the runs in random order within each block.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same order.

        Returns
        -------
        Design
            Its `plan` still gives each run's standard order.
        """
        draws = seeded(seed).random(len(self))
        # Whole plots are made in random order too, where blocks keep theirs.
        groups = seeded(seed).permutation(len(self))[self._blocks] if self._split else self._blocks
        return self._rows(np.lexsort((draws[self._standard], groups)))

    def in_blocks(self, blocks: int) -> Design:
        """Divide the runs among blocks, in place of any that they have.

        Whole replicates become blocks if they can. A regular fraction in 2, 4, 8, ... blocks gives
        up its highest-order interactions. Otherwise runs are swapped until the blocks are as near
        orthogonal to the model as can be found: see ``diagnose().orthogonal_blocks``.

        Parameters
        ----------
        blocks : int
            How many: at most half the number of runs.

        Returns
        -------
        Design
            The same runs, sorted by block.
        """
        blocks = whole_number(blocks, "blocks", 1)
        self._require_unsplit()
        if blocks > max(1, len(self) // 2):
            raise ValueError(f"{count(len(self), 'run')} cannot fill {blocks} blocks: use fewer.")
        effects = Effects(self._region)

        def protected() -> Array:
            terms = model_columns(effects, self.model, len(self))[not effects.components :]
            return model_matrix(effects.variables(self._points), terms)

        design = copy.copy(self)
        assigned = blocking.assign_blocks(self._points, protected, effects.count, blocks)
        design._blocks = _numbered(assigned, len(self))
        return design._rows(np.argsort(design._blocks, kind="stable"))

    def fold_over(
        self, factors: str | Sequence[str] | None = None, *, block: bool = False
    ) -> Design:
        """Add the mirror image of the runs.

        Mirroring all factors frees main effects of two-factor interactions. Mirroring one frees
        that factor and its interactions.

        Parameters
        ----------
        factors : str or list of str, optional
            The factors to mirror; by default all.
        block : bool, default False
            Put the new runs in a block of their own.

        Returns
        -------
        Design
            Twice as many runs; `added` holds the new ones.
        """
        require_two_levels(self._region, "A fold-over")
        columns = columns_of(self._region, self._region.names if factors is None else factors)
        mirrored = self._points
        middle = Box.spanning(mirrored).centre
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
        """Complete a two-level design as a central composite.

        Parameters
        ----------
        alpha : str or float, optional
            As in `central_composite`. By default it is the rotatable one, or as near to that as the
            bounds allow.
        centre_points : int, default 2
            How many to run with the axial points.
        block : bool, default True
            Put the new runs in a block of their own.
        beyond_bounds : bool, default False
            Let the axial points leave the bounds.

        Returns
        -------
        Design
            For the "quadratic" model; `added` holds the new runs.
        """
        require_numeric(self._region, "A central composite design")
        cube, corners = Box.spanning(self._points), axial.count_corners(self._points)
        centres = (len(self) - corners, whole_number(centre_points, "centre_points"))
        rule = "rotatable" if alpha is None else alpha
        distance = axial.axial_distance(rule, len(self._region), corners, centres)
        room = math.inf if beyond_bounds else float(((1 - abs(cube.centre)) / cube.half).min())
        if distance > room + 1e-9 and (alpha is not None or room <= 0):
            raise ValueError(
                f"Axial points at α = {number(distance)} would leave the bounds, which allow "
                f"{number(max(room, 0))}. Use a smaller alpha, or pass beyond_bounds=True."
            )
        distance = min(distance, room)
        star = coded.with_centre(coded.axial(len(self._region), distance), centres[1])
        points = cube.centre + cube.half * star
        points = points if beyond_bounds else np.clip(points, -1, 1)
        return self._extended(points, f"axial points at α = {number(distance)}", "quadratic", block)

    def add_optimal_runs(
        self,
        runs: int,
        *,
        model: Model | None = None,
        criterion: str = "D",
        within: Mapping[str, Sequence[float]] | None = None,
        seed: int | None = 0,
        block: bool = False,
    ) -> Design:
        """Add the runs that best complete these for a model, as `optimal_design` finds them.

        Parameters
        ----------
        runs : int
            How many to add.
        model : {"linear", "interaction", "separable", "quadratic"} or list, optional
            Its name or its terms. By default, the model that the design is for.
        criterion : {"D", "I"}, default "D"
            "D" makes the coefficients most precise, and "I" the predictions.
        within : dict, optional
            ``{name: (low, high)}`` narrows some factors' ranges, for the new runs and for the
            predictions that "I" averages.
        seed : int or None, default 0
            The same seed gives the same runs; None gives new ones each time.
        block : bool, default False
            Put the new runs in a block of their own. Those of a split plot always go in new whole
            plots, about as large as the old ones.

        Returns
        -------
        Design
            For that model; `added` holds the new runs.
        """
        model = model or self.model
        plots = self._further_plots(whole_number(runs, "runs", 1)) if self._split else None
        new = optimal_points(
            self._region,
            self._points,
            runs,
            model,
            criterion,
            within,
            seeded(seed),
            plots,
            self._blocks,
        )
        sizes = plots.sizes if plots else [len(new)]
        numbers = np.repeat(np.arange(len(sizes)), sizes) + bool(block or plots)
        return self._with(new, count(len(new), f"{criterion}-optimal run"), model, numbers)

    def _further_plots(self, runs: int) -> WholePlots:
        firsts = np.unique(self._blocks, return_index=True)[1]
        hard = (self._natural == self._natural[firsts][self._blocks]).all(axis=0)
        return WholePlots(
            even_sizes(runs, max(1, round(runs * len(firsts) / len(self)))), hard, 1.0
        )

    def _require_unsplit(self) -> None:
        if self._split:
            raise ValueError(
                "That would break up the whole plots. Use add_optimal_runs or replicate."
            )

    @property
    def _points(self) -> Array:
        return coded_runs(self._region, self._natural)

    def _high_levels(self) -> NDArray[np.bool_] | None:
        points = np.round(self._points, 9)
        corners = two_level.corner_rows(points)
        if corners is None:
            return None
        # The middle level of a mixed factorial is not a centre point.
        between = (points > points.min(axis=0)) & (points < points.max(axis=0))
        numeric = [name not in self._region.choices for name in self._region.names]
        if (between[~corners] != numeric).any():
            return None
        return two_level.high_levels(points[corners])

    def _rows(self, rows: NDArray[np.int64]) -> Design:
        design = copy.copy(self)
        design._natural = self._natural[rows]
        design._blocks, design._standard = self._blocks[rows], self._standard[rows]
        return design

    def _extended(self, points: Array, what: str, model: Model, block: bool) -> Design:
        self._require_unsplit()
        return self._with(_natural(self._region, points), what, model, [bool(block)] * len(points))

    def _with(self, points: Array, what: str, model: Model, groups: ArrayLike) -> Design:
        """With more natural points, whose groups are counted from the last that there is."""
        check_size(len(self) + len(points), len(self._region))
        design = copy.copy(self)
        design.name, design.model, design._earlier = f"{self.name}, {what}", model, len(self)
        design._natural = np.vstack([self._natural, points])
        design._blocks = np.append(self._blocks, self._blocks.max() + np.asarray(groups))
        design._standard = np.append(self._standard, len(self) + np.arange(len(points)))
        return design

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        facts = {"Factors": ", ".join(self._region.full), "Runs": str(len(self))}
        if self.blocks is not None:
            facts["Blocks"] = str(self.blocks.max())
        if self._split:
            facts["Whole plots"] = str(self._blocks.max() + 1)
        resolution = self.resolution
        if resolution is not None and 3 <= resolution < math.inf:
            facts["Resolution"] = (
                _ROMAN[int(resolution) - 1] if resolution <= 10 else f"{resolution}"
            )
            if generators := self.generators:
                facts["Generators"] = "; ".join(generators)
        whole = [k for k, f in self.factors.items() if f.integer and k not in self._region.choices]
        if whole:
            facts["Rounded to whole numbers"] = ", ".join(whole)
        if limits := self._region.limits:
            facts["Keeps to"] = ", ".join(map(str, limits))
        if beyond := int((abs(self._points) > 1 + 1e-9).any(axis=1).sum()):
            facts["Beyond the bounds"] = count(beyond, "run")
        return self.name, facts


def from_coded(
    name: str, region: Region, points: Array, model: str, blocks: Sequence[int] | None = None
) -> Design:
    """The design whose runs are these coded points."""
    runs = write_runs(region, _natural(region, points))
    return Design(region, runs, blocks=blocks, model=model, name=name)


def _natural(region: Region, points: Array) -> Array:
    # Not `decode`, which would pull in axial points that were asked for beyond the bounds.
    natural = region.whole(region.to_natural(points))
    if region.limits:
        outside = ~region.permits(natural)
        natural[outside] = region.runnable(natural[outside])
    return natural


def _numbered(labels: ArrayLike, runs: int) -> NDArray[np.int64]:
    """Block labels as 0, 1, ... in order of first appearance."""
    labels = np.asarray(labels)
    if labels.shape != (runs,) or pd.isna(labels).any():
        raise ValueError(f"Give blocks as one label for each of the {count(runs, 'run')}.")
    return pd.factorize(labels)[0].astype(np.int64)
