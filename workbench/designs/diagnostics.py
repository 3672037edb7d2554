"""How good a design is for a model."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formulation.checks import finite_number, probability, whole_number
from ..formulation.effects import Effects
from ..formulation.factors import Array, TableLike
from ..formulation.region import Region
from ..formulation.terms import Term, model_matrix
from ..formulation.text import Summarised, count, number
from . import coded
from .effects import Model, check_terms, model_columns, model_words, products
from .optimal.exchange import cube_moments
from .polytope import Polytope
from .power import power_table
from .tables import coded_runs, read_runs
from .variance import Precision, block_columns, rotatability

_SAMPLE, _EDGES = 2000, 243


class Diagnostics(Summarised):
    """What a design can tell about a model. Get it from `Design.diagnose`.

    X is the model matrix in coded units, with N runs and p terms. Variances are in units of σ²,
    the variance of one run, and the region is what the bounds and any known limits allow. For a
    split plot, σ² is the variance within a whole plot. A mixture has Scheffé's terms, in the shares
    of what its lower bounds leave.

    Attributes
    ----------
    model : str or tuple
        The model that is examined.
    estimable : bool
        Whether every term, and every block, can be told apart from the others.
    residual_df, pure_error_df, lack_of_fit_df : int
        The degrees of freedom that an analysis of variance would have.

    Examples
    --------
    >>> factors = {"time": (80, 90), "heat": (150, 190), "pH": (5, 8)}
    >>> report = wb.designs.box_behnken(factors).diagnose()
    >>> report.lack_of_fit_df, report.pure_error_df, report.rotatable
    (3, 2, False)
    >>> report.variance({"time": 85, "heat": 170, "pH": 6.5}).round(3).tolist()
    [0.333]
    """

    def __init__(
        self,
        space: Region,
        points: Array,
        blocks: NDArray[np.int64] | None,
        model: Model,
        ratio: float | None = None,
    ) -> None:
        self.model = model
        self._region, self._points, self._blocks = space, points, blocks if ratio is None else None
        self._effects = Effects(space)
        self._terms = model_columns(self._effects, model, len(points))
        self._variables = self._effects.variables(points)
        self._precision = Precision(self._variables, self._terms, blocks, ratio)
        self.estimable = self._precision.estimable
        settings = points if self._blocks is None else np.column_stack([points, self._blocks])
        self.residual_df = len(points) - self._precision.rank
        self.pure_error_df = len(points) - len(np.unique(np.round(settings, 10) + 0.0, axis=0))
        self.lack_of_fit_df = self.residual_df - self.pure_error_df

    @property
    def inestimable(self) -> list[str]:
        """The terms that cannot be told apart from others."""
        lost = np.isinf(self._precision.of(np.eye(len(self._terms))))
        return self._effects.names([self._terms[i] for i in np.flatnonzero(lost)])

    @property
    def orthogonal(self) -> bool:
        """Whether the estimates of all terms but the intercept are uncorrelated."""
        cosines = _cosines(_centred(self._precision.matrix[:, 1:]))
        possible = self.estimable and not self._effects.components
        return possible and np.allclose(cosines, np.eye(len(cosines)), atol=1e-9)

    @property
    def orthogonal_blocks(self) -> bool:
        """Whether the estimates are the same with and without the blocks in the model."""
        if self._blocks is None:
            return True
        return np.allclose(block_columns(self._blocks).T @ self._precision.matrix, 0, atol=1e-8)

    @property
    def rotatability(self) -> float:
        """Draper and Pukelsheim's Q*, from 0 to 1, about the design's centroid."""
        return rotatability(self._variables, max(map(len, self._terms)))

    @property
    def rotatable(self) -> bool:
        """Whether the prediction variance depends only on the distance from the centre."""
        return self.estimable and self._could_be_rotatable and self.rotatability > 1 - 1e-12

    @property
    def efficiency(self) -> dict[str, float]:
        """D, A and G efficiency, as fractions of what an orthogonal design at ±1 would reach.

        D = det(X'X)^(1/p) / N, A = p / (N trace (X'X)⁻¹) and G = p / (N max variance). A model
        with squares cannot reach D = 1 or A = 1: compare designs with each other.
        """
        if not self.estimable:
            return {"D": 0.0, "A": 0.0, "G": 0.0}
        covariance = self._precision.covariance * len(self._points)
        p = len(covariance)
        return {
            "D": math.exp(-np.linalg.slogdet(covariance)[1] / p),
            "A": p / float(np.trace(covariance)),
            "G": p / (len(self._points) * self.largest_variance),
        }

    def variance(self, points: TableLike) -> Array:
        """The prediction variance f(x)' (X'X)⁻¹ f(x) at some points.

        Parameters
        ----------
        points : DataFrame, dict or list of dict
            A table of points, or one as ``{name: value}``, in natural units.

        Returns
        -------
        ndarray
            One for each point; infinite where the design cannot predict.
        """
        return self._variance(coded_runs(self._region, read_runs(self._region, points)))

    @property
    def mean_variance(self) -> float:
        """The I criterion: the variance's mean over the region, from a sample if it has limits."""
        if not self.estimable:
            return math.inf
        if self._region.limits:
            return float(self._variance(self._uniform()).mean())
        moments = cube_moments(self._terms, self._effects.count, self._effects.contrasts)
        return float((self._precision.covariance * moments).sum())

    @cached_property
    def largest_variance(self) -> float:
        """The largest prediction variance on the 3^n grid (sampled past 7 factors) or inside it."""
        return float(self._variance(self._everywhere).max())

    @cached_property
    def _everywhere(self) -> Array:
        region, inside = self._region, self._uniform()
        n = len(region)
        grid = coded.three_level(n) if n <= 7 else np.vstack([np.sign(inside), np.round(inside)])
        if not region.limits:
            return np.vstack([grid, inside, np.zeros(n)])
        grid = grid[np.linspace(0, len(grid) - 1, min(len(grid), _EDGES)).astype(int)]
        if shape := Polytope.of(region):
            corners = grid[np.arange(len(shape.corners)) % len(grid)]
            corners[:, shape.bound] = shape.corners
            grid = np.vstack([grid, corners])
        return np.vstack([region.snap(grid), inside])

    def variance_quantiles(self) -> pd.Series:
        """The variance not exceeded in each fraction of the region, from a fixed sample of it.

        Returns
        -------
        Series
            Indexed by the fractions 0, 0.01, ..., 1.
        """
        self._require_estimable()
        fractions = pd.Index(np.linspace(0, 1, 101), name="fraction of the region")
        values = np.quantile(self._variance(self._uniform()), fractions)
        return pd.Series(values, fractions, name="variance")

    def power(self, effect: float = 2.0, *, alpha: float = 0.05) -> pd.DataFrame:
        """Each term's standard error, variance inflation, and chance of being found significant.

        Parameters
        ----------
        effect : float, default 2.0
            How far the term moves the response over the region, in units of σ. Its coefficient
            is half of that, or all of it for a square.
        alpha : float, default 0.05
            The level of the two-sided t test. With no residual degrees of freedom there is no
            test, and the power is NaN.

        Returns
        -------
        DataFrame
            "standard error", "VIF" and "power", for each term but the intercept. A choice of three
            or more levels has a row for each level against the mean of those before it. Its F test
            as a whole comes last, for the hardest case in which two levels differ by ``effect``. A
            component's row is for the change from its least to its most, with the others in
            proportion. A split plot has each test's "error df".
        """
        effect, alpha = finite_number(effect, "effect"), probability(alpha, "alpha")
        self._require_estimable()
        points = (
            np.vstack([self._points, self._everywhere])
            if self._effects.components
            else self._points
        )
        return power_table(
            self._effects, self._precision, self._effects.variables(points), effect, alpha
        )

    def aliases(self, order: int = 2) -> list[str]:
        """The effects whose columns are the same, but for sign.

        Parameters
        ----------
        order : int, default 2
            The most factors in an interaction.

        Returns
        -------
        list of str
            A chain such as ``A = −B × C`` for each set of them.
        """
        terms = self._up_to(order)
        columns, names = model_matrix(self._variables, terms), self._effects.names(terms)
        cosines = _cosines(columns)
        chains = []
        for i, row in enumerate(cosines):
            same = np.flatnonzero(abs(row) > 1 - 1e-9)
            if len(same) > 1 and same[0] == i:
                chains.append(" = ".join("−" * int(row[j] < 0) + names[j] for j in same))
        return chains

    def correlations(self, order: int = 2) -> pd.DataFrame:
        """Correlations of the model's terms and other interactions, which show partial aliasing.

        Parameters
        ----------
        order : int, default 2
            The most factors in an interaction.

        Returns
        -------
        DataFrame
            A row and a column for each effect; NaN for one that never varies.
        """
        terms = self._up_to(order)[1:]
        names = self._effects.names(terms)
        return pd.DataFrame(_cosines(_centred(model_matrix(self._variables, terms))), names, names)

    def alias_matrix(self, order: int = 2) -> pd.DataFrame:
        """The bias (X'X)⁻¹ X'Z from the interactions Z that the model omits.

        Parameters
        ----------
        order : int, default 2
            The most factors in an interaction.

        Returns
        -------
        DataFrame
            How much of each omitted effect (column) enters each estimate (row).
        """
        self._require_estimable()
        omitted = self._up_to(order)[len(self._terms) :]
        known = self._precision.matrix
        if self._blocks is not None:
            known = np.hstack([known, block_columns(self._blocks)])
        bias = np.linalg.lstsq(known, model_matrix(self._variables, omitted))[0][: len(self._terms)]
        names = self._effects.names
        return pd.DataFrame(np.round(bias, 12) + 0.0, names(self._terms), names(omitted))

    @property
    def _could_be_rotatable(self) -> bool:
        """Only a polynomial with every term of its order keeps its form when rotated."""
        return self.model in ("linear", "quadratic") and not (
            self._region.choices or self._effects.components or self._precision.split
        )

    def _up_to(self, order: int) -> list[Term]:
        """The model's terms, then the other interactions of up to ``order`` factors."""
        orders = range(1, min(whole_number(order, "order", 1), len(self._region)) + 1)
        check_terms(sum(math.comb(self._effects.count, r) for r in orders), len(self._points))
        others = [term for r in orders for term in products(self._effects, r)]
        return list(dict.fromkeys(self._terms + others))

    def _variance(self, points: Array) -> Array:
        return self._precision.at(self._effects.variables(points))

    def _uniform(self) -> Array:
        if self._region.limits:
            return self._region.sample(np.random.default_rng(0), _SAMPLE)
        points = coded.latin_hypercube(len(self._region), _SAMPLE, np.random.default_rng(0))
        qualitative = [name in self._region.choices for name in self._region]
        return np.where(qualitative, self._region.unlimited.snap_evenly(points), points)

    def _require_estimable(self) -> None:
        if not self.estimable:
            raise ValueError(
                f"These runs cannot estimate the {model_words(self.model)}: {self._lost()} cannot "
                "be told apart. Choose a smaller model, or add runs with add_optimal_runs."
            )

    def _lost(self) -> str:
        lost = self.inestimable
        return ", ".join(lost[:8]) + (f" and {len(lost) - 8} more" if len(lost) > 8 else "")

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        title = f"{count(len(self._points), 'run')} for the {model_words(self.model)}"
        if not self.estimable:
            return title, {"Estimable": f"no: {self._lost()} cannot be told apart"}
        freedom = f"{self.lack_of_fit_df} for lack of fit, {self.pure_error_df} for pure error"
        facts = {
            "Terms": str(len(self._terms)),
            "Residual df": freedom if self.residual_df else "none, so nothing can be tested",
            "Orthogonal": "yes" if self.orthogonal else "no",
        }
        if self._precision.split:
            facts["Residual df"] = f"{self.residual_df}, in two errors: see `power`"
        if self._blocks is not None:
            facts["Orthogonal blocks"] = "yes" if self.orthogonal_blocks else "no"
        if self._could_be_rotatable:
            facts["Rotatable"] = "yes" if self.rotatable else f"no (Q* = {self.rotatability:.3f})"
        facts["Efficiency"] = ", ".join(
            f"{k} {v:.0%}"
            for k, v in self.efficiency.items()
            if k == "G" or not self._effects.components
        )
        facts["Prediction variance"] = (
            f"mean {number(self.mean_variance, 3)} σ², "
            f"largest {number(self.largest_variance, 3)} σ²"
        )
        return title, facts


def _centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def _cosines(columns: Array) -> Array:
    """Of the angles between columns; NaN for a column of zeros."""
    lengths = np.linalg.norm(columns, axis=0)
    unit = columns / np.where(lengths > 1e-11, lengths, np.nan)
    return unit.T @ unit
