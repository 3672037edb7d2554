"""Factor screening: which of many factors matter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...formulation.checks import finite_number, probability, unknown
from ...formulation.factors import Array, TableLike
from ...formulation.models import term_labels
from ...formulation.terms import Term, model_matrix
from ...formulation.text import count, distinct, number
from .. import display
from ..regression.aliasing import NotEstimableError
from ..regression.tables import FIXED_ROWS
from ..sums import replicate_groups, t_multiplier
from .contrasts import Effects, coded_settings, estimable_effects
from .curvature import Curvature, Noise, curvature_of, noise_of
from .forward import forward_path
from .layout import Layout
from .linear import Estimates, Model, Pooled, Replicated

TESTS = ("auto", "anova", "lenth", "forward")

_ENOUGH_DF = 3
_LARGEST_SHOWN = 15
_CURVATURE = "Curvature"
# Lack of fit is tested at this share of alpha, which bounds what it adds to the false alarms.
_PRETEST = 0.2
_BETWEEN_ALIASES = "; "


@dataclass(frozen=True, repr=False, eq=False)
class Screening(display.Tabulated):
    """The effects of many factors on one response. Made by `screen`.

    Attributes
    ----------
    response : str
        The column that was analysed.
    factors : list of str
        All the factors, important or not.
    effects : DataFrame
        Largest first: each ``effect`` (the change from a factor's low level to its high one), its
        ``se``, interval (``low``, ``high``) and ``p``, whether it is ``significant``, and the
        two-factor interactions that are its ``aliases``. A contrast that stands for several
        interactions is named after the one whose factors have the largest main effects. Where
        the design can estimate each factor's square, that is an effect too: the mean at the
        factor's ends, less the response at its middle.
    anova : DataFrame
        Each effect, and any ``Curvature``, given all the others.
    test, method : str
        The test that was used, and in words what the effects were judged against.
    margin, simultaneous_margin : float
        The size beyond which one effect is significant, and beyond which it is significant even
        as the largest of them all. NaN unless all effects have the same standard error.
    notes : list of str
        Whatever else a reader should know.
    curvature : Series or None
        With centre points, the mean at the corners less that at the centre, as a row like those
        of ``effects``. It belongs to no one factor.

    Examples
    --------
    >>> data = {"speed": [10, 60] * 4, "batch": [5, 5, 20, 20] * 2}
    >>> data["cost"] = [50.2, 41.9, 51.1, 43.2, 49.9, 42.2, 51.0, 42.9]
    >>> found = wb.analysis.screen(data, "cost", ["speed", "batch"])
    >>> found.important, found.larger_than(5)
    (['speed', 'batch'], ['speed'])
    """

    response: str
    factors: list[str]
    effects: pd.DataFrame
    anova: pd.DataFrame
    test: str
    method: str
    margin: float
    simultaneous_margin: float
    notes: list[str]
    _members: list[tuple[str, ...]]
    curvature: pd.Series | None = None

    @property
    def important(self) -> list[str]:
        """The factors in significant effects, strongest first."""
        return self.larger_than(0)

    def larger_than(self, size: float) -> list[str]:
        """The factors in significant effects of at least this size.

        A quiet simulator makes even trifling effects significant.

        Parameters
        ----------
        size : float
            The least change that matters, in the response's units.

        Returns
        -------
        list of str
            Strongest first.
        """
        large = self.effects["effect"].abs() >= finite_number(size, "The size")
        kept = compress(self._members, large & self.effects["significant"])
        return list(dict.fromkeys(name for members in kept for name in members))

    @property
    def reading(self) -> str:
        """The result in one line of plain words."""
        bend = self.curvature
        if bend is None or np.isnan(bend["p"]):
            return self._of_factors
        if not bend["significant"]:
            return (
                f"{self._of_factors} There is no clear curvature ({display.p_clause(bend['p'])})."
            )
        return (
            f"{self._of_factors} There is curvature ({display.p_clause(bend['p'])}): the centre is "
            f"{number(abs(bend['effect']))} {'below' if bend['effect'] > 0 else 'above'} the "
            "corners' mean. Any factor could cause that, even one with no effect here."
        )

    @property
    def _of_factors(self) -> str:
        if not self.effects["effect"].any() and len(self.effects):
            level = self.curvature is None or not self.curvature["effect"]
            return f"No factor changes {self.response} {'at all' if level else 'from end to end'}."
        if self.effects["p"].isna().all() and len(self.effects):
            return "There are no degrees of freedom for error, so there is no test: replicate."
        if not self.important:
            return f"No factor's effect on {self.response} stands out from {self.method}."
        return (
            f"Judged against {self.method}, {self.response} depends on {len(self.important)} of "
            f"{count(len(self.factors), 'factor')}: {display.listing(self.important)}."
        )

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        facts = {"reading": self.reading}
        if self.notes:
            facts["note"] = " ".join(self.notes)
        some = f" (the largest {_LARGEST_SHOWN})" if len(self.effects) > _LARGEST_SHOWN else ""
        return f"Effects on {self.response}{some}", facts

    def _tables(self) -> Sequence[pd.DataFrame]:
        table = for_reading(self.effects).drop(columns=["low", "high"]).head(_LARGEST_SHOWN)
        return [table] if len(table) else []


def for_reading(effects: pd.DataFrame) -> pd.DataFrame:
    """A table of effects that fits a page: the likeliest alias of each, and how many more."""
    table = effects.drop(columns=["significant", "aliases"])
    if not any(effects["aliases"]):
        return table
    chains = (chain.split(_BETWEEN_ALIASES) for chain in effects["aliases"])
    return table.assign(aliases=[c[0] + f" and {len(c) - 1} more" * (len(c) > 1) for c in chains])


class _EffectTests(NamedTuple):
    test: str
    method: str
    found: Estimates
    p: Array
    noise: Noise | None = None


def screen(
    data: TableLike,
    response: str,
    factors: Sequence[str],
    *,
    block: str | None = None,
    replication: str | None = None,
    test: str = "auto",
    alpha: float = 0.05,
) -> Screening:
    """Estimate and test the effects in a two-level design, or a definitive screening design.

    Parameters
    ----------
    data : DataFrame or mapping of columns
        A row for each trial. Rows with a missing value are left out, and reported in ``notes``.
    response : str
        The column to analyse.
    factors : list of str
        Columns of numbers, or of two labels, of which the one that sorts first is the low level.
    block : str, optional
        A column of blocks, each with its own level. Comparisons are made within them.
    replication : str, optional
        A column that numbers independent repeats of the whole design. Give it when trials share
        random numbers: each effect is then judged by its own scatter over the repeats, which is
        right whatever the correlation within one.
    test : {"auto", "anova", "lenth", "forward"}, default "auto"
        ``"anova"`` judges effects against the residual, or their scatter over replications.
        ``"lenth"`` needs no error, but assumes that most effects are inert. ``"forward"``
        selects a few main effects from the points' means, with Bonferroni's adjustment.
        ``"auto"`` takes ``"forward"`` if there are no more points than factors; else
        ``"anova"`` if there are replications, 3 degrees of freedom for error (2 once curvature
        is taken out), or fewer than 7 effects; else ``"lenth"``.
    alpha : float, default 0.05
        The significance level for each effect; in forward selection, for all together.

    Returns
    -------
    Screening

    Raises
    ------
    NotEstimableError
        If main effects cannot be told from each other or from the blocks.

    Notes
    -----
    An effect ``e`` is twice a coded coefficient. With ``s₀ = 1.5 median |e|``, Lenth's pseudo
    standard error is ``1.5 median {|e| : |e| < 2.5 s₀}``, on a third as many degrees of freedom
    as there are effects. In a definitive screening design it comes from the main effects alone,
    or the squares alone, if that more than halves the margin.

    Curvature is never taken as error. Nor is other lack of fit, if repeated runs show it at the
    level ``alpha / 5``: the effects are then judged against pure error. That test can raise an
    effect's chance of a false alarm to ``1.2 alpha`` at most.

    References
    ----------
    Montgomery, Design and Analysis of Experiments. The rates below are from its example 6.2.

    Examples
    --------
    >>> data = {
    ...     "heat": [20, 35] * 8,
    ...     "pressure": [10, 10, 15, 15] * 4,
    ...     "agent": ([2] * 4 + [4] * 4) * 2,
    ...     "stirring": [15] * 8 + [30] * 8,
    ...     "rate": [45, 71, 48, 65, 68, 60, 80, 65, 43, 100, 45, 104, 75, 86, 70, 96],
    ... }
    >>> found = wb.analysis.screen(data, "rate", ["heat", "pressure", "agent", "stirring"])
    >>> found.test, found.important
    ('lenth', ['heat', 'agent', 'stirring'])
    >>> found.effects[["effect", "se"]].head(3).round(3)
                     effect     se
    heat             21.625  2.625
    heat × agent    -18.125  2.625
    heat × stirring  16.625  2.625
    """
    if test not in TESTS:
        raise unknown("test", test, TESTS)
    alpha = probability(alpha, "alpha")
    layout = Layout.read(data, response, factors, block, replication)
    coded = coded_settings(layout)
    # A centre point tells no factors apart.
    points = replicate_groups(coded[np.abs(coded).max(axis=1) > 1e-9]).max() + 1
    if test == "forward" or (test == "auto" and points <= coded.shape[1]):
        return _by_forward_selection(layout, coded, alpha)
    _check_main_effects(layout, coded)
    curved = curvature_of(layout, coded, coded)
    effects, leaky = estimable_effects(layout, coded, curved.columns)
    model = layout.model(np.hstack([model_matrix(coded, list(effects)), curved.columns]))
    effects |= {square: [] for square in curved.squares}
    found = model.estimates(2 * np.eye(len(effects) + curved.joint), differences=True)
    spare = found.df + bool(curved.columns.size) >= _ENOUGH_DF or len(effects) < 7
    if test == "lenth" or (test == "auto" and isinstance(model, Pooled) and not spare):
        tests = _by_lenth(model, found, list(effects), alpha)
    elif isinstance(model, Replicated):
        method = f"each effect's scatter over {found.df + 1} replications"
        tests = _EffectTests("anova", method, found, found.p)
    else:
        noise = noise_of(layout, coded, model.fit, leaky, _PRETEST * alpha)
        tests = _by_noise(model, found, noise)
    notes = layout.notes(model) + _doubts(tests.noise, curved, leaky and coded.shape[1] > 1)
    return _screening(layout, effects, model, tests, alpha, notes)


def _doubts(noise: Noise | None, curved: Curvature, leaky: bool) -> list[str]:
    notes = []
    misfit = noise is not None and not np.isnan(noise.p)
    if noise and misfit:
        notes.append(
            f"The model misses some of the shape (lack of fit, {display.p_clause(noise.p)}), "
            "which is kept out of the error."
        )
    if leaky and curved.squares:
        notes.append("This design cannot estimate the interactions, which can pass for squares.")
    elif leaky and misfit:
        notes.append(
            "Interactions are the likely cause. This design cannot estimate them, and they can "
            "make an inert factor significant: fold it over before trusting the smaller effects."
        )
    elif leaky:
        notes.append("This design cannot estimate the interactions, so they are assumed small.")
    return notes


def _check_main_effects(layout: Layout, coded: Array) -> None:
    fit = Pooled(coded, layout.values, layout.blocks).fit
    if fit.deficient:
        names = tuple(layout.names[term[0]] for term in fit.aliased if term)
        raise NotEstimableError(
            f"These trials cannot separate the effects of {display.listing(names)} from each "
            'other or from the blocks: add runs that vary them apart, or use test="forward".',
            [names],
        )


def _by_noise(model: Pooled, found: Estimates, noise: Noise) -> _EffectTests:
    error = 2 * model.spread * np.sqrt(noise.source.ms)
    found = Estimates(found.value, error, noise.source.df)
    return _EffectTests("anova", f"{noise.name} ({found.df} df)", found, found.p, noise)


def _by_lenth(model: Model, found: Estimates, terms: list[Term], alpha: float) -> _EffectTests:
    if len(terms) < 3:
        raise ValueError("Lenth's test needs at least 3 effects: replicate the design instead.")
    spread = (model.parts[0] if isinstance(model, Replicated) else model).spread
    scores = (found.value / spread)[: len(terms)]
    square = np.array([len(set(term)) < len(term) for term in terms])
    # Every factor may curve, or every one slope, and then only the other half shows the noise.
    halves = [scores[square], scores[~square]] if 3 <= square.sum() <= len(terms) - 3 else []

    def margin(some: Array) -> float:
        # The least of three margins would give too many false alarms, so a half must win clearly.
        handicap = 1 if some is scores else 2
        return handicap * pseudo_standard_error(some) * t_multiplier(len(some) / 3, 1 - alpha)

    inert = min([scores, *halves], key=margin)
    error = pseudo_standard_error(inert) * spread
    typical = float(np.median(error[: len(terms)][~square]))
    found = Estimates(found.value, error, len(inert) / 3)
    method = f"Lenth's pseudo standard error ({number(typical, 3)})"
    return _EffectTests("lenth", method, found, found.p)


def pseudo_standard_error(effects: Array) -> float:
    """Lenth's estimate of the noise in effects of which most are inert."""
    sizes = np.abs(effects)
    inert = sizes[sizes < 2.5 * 1.5 * np.median(sizes)]
    return 1.5 * float(np.median(inert)) if len(inert) else 0.0


def _by_forward_selection(layout: Layout, coded: Array, alpha: float) -> Screening:
    curved = curvature_of(layout, coded, coded[:, :0])
    terms: list[Term] = [*((i,) for i in range(coded.shape[1])), *curved.squares]
    chosen, model, p = forward_path(layout, np.hstack([coded, curved.columns]), alpha)
    found = model.estimates(2 * np.eye(max(len(chosen), 1))[: len(chosen)], differences=True)
    notes = layout.notes(None)
    notes.append(
        "Selection inflates effects and can mistake one factor for another, so confirm these "
        "with a larger design. The p-values allow for the search; the intervals do not."
    )
    effects: Effects = {terms[i]: [] for i in chosen if i < len(terms)}
    tests = _EffectTests("forward", "chance in a forward selection", found, p)
    return _screening(layout, effects, model, tests, alpha, notes)


def _screening(
    layout: Layout,
    effects: Effects,
    model: Model,
    tests: _EffectTests,
    alpha: float,
    notes: list[str],
) -> Screening:
    """``tests`` has an entry for each effect, and then one for any joint curvature."""
    names, terms, size = layout.names, list(effects), len(effects)
    test, method, found, p, noise = tests
    joint = [_CURVATURE] * (len(p) - size)
    labels = distinct(term_labels(terms, names), [*FIXED_ROWS, *joint]) + joint
    multiplier = t_multiplier(found.df, 1 - alpha)
    aliases = [_BETWEEN_ALIASES.join(term_labels(others, names)) for others in effects.values()]
    table = found.table("effect", multiplier, labels).assign(p=p, significant=p < alpha)
    # Rounding keeps the order of equal effects from depending on the last digit.
    order = np.argsort(
        -np.round(np.abs(found.value[:size]) / (np.ptp(layout.values) or 1), 10), stable=True
    )
    if any(compress(aliases, p < alpha)):
        notes = [*notes, "A significant effect may be due to one of its aliases."]
    alike = test != "forward" and np.allclose(found.error[:size], found.error[0], atol=0)
    error = found.error[0] if alike else np.nan
    anova = model.anova({label: [i] for i, label in enumerate(labels)})
    if noise and not np.isnan(noise.p):
        with np.errstate(divide="ignore", invalid="ignore"):
            anova.loc[labels, "F"], anova.loc[labels, "p"] = (found.value / found.error) ** 2, p
    return Screening(
        response=layout.response,
        factors=names,
        effects=table.iloc[:size].assign(aliases=aliases).iloc[order],
        anova=anova,
        test=test,
        method=method,
        margin=float(error * multiplier),
        simultaneous_margin=float(
            error * t_multiplier(found.df, (1 - alpha) ** (1 / max(size, 1)))
        ),
        notes=notes,
        _members=[tuple(names[factor] for factor in terms[i]) for i in order],
        curvature=table.iloc[size] if joint else None,
    )
