"""Why a model cannot be estimated, and which further trials would make it so."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
from scipy import linalg

from ...formulation.effects import Effects
from ...formulation.factors import Array
from ...formulation.models import term_labels
from ...formulation.region import Region
from ...formulation.text import count, vector
from ..sums import Labels
from .polynomial import PolynomialFit

_SHOWN = 6


class NotEstimableError(ValueError):
    """The trials cannot estimate the model.

    Attributes
    ----------
    aliases : list of tuple of str
        Each set of terms that cannot be told apart.
    runs : list of dict
        As few further trials as would free them, in natural units.

    Examples
    --------
    >>> data = {"time": [20, 20, 50, 50], "output": [61, 63, 77, 78]}
    >>> try:
    ...     wb.fit(data, "output", ["time"], order=2)
    ... except wb.analysis.NotEstimableError as error:
    ...     print(error.aliases, error.runs)
    [('the intercept', 'time²')] [{'time': 35.0}]
    """

    def __init__(
        self,
        message: str,
        aliases: Sequence[tuple[str, ...]] = (),
        runs: Sequence[dict[str, float]] = (),
    ) -> None:
        super().__init__(message)
        self.aliases, self.runs = list(aliases), list(runs)


def is_nearly_aliased(fit: PolynomialFit) -> bool:
    """Whether, up to second order, some coefficient is far less certain than one trial is."""
    if fit.effects or type(fit) is not PolynomialFit:  # Judge the design alone.
        effects = fit.effects and Effects(fit.effects.factors)
        fit = PolynomialFit(fit.points, fit.values, fit.terms, blocks=fit.blocks, effects=effects)
    errors = np.linalg.norm(fit.root[: fit.basis.width], axis=1)
    # The product of two shares spans a quarter at most, where that of two coded factors spans 2.
    errors = errors / (8 if fit.components else 1)
    return fit.degree <= 2 and bool(errors.max() > 30)


def not_estimable(
    fit: PolynomialFit, factors: Region, blocks: Sequence[object]
) -> NotEstimableError:
    """The error for a deficient fit in coded units."""
    terms = ["the intercept", *term_labels(fit.terms, factors.names)[1:]]
    labels = [term for term, own in zip(terms, fit.basis.groups, strict=True) for _ in own]
    labels += [f"block {label}" for label in blocks[1:]]
    tangled = (tuple(dict.fromkeys(labels[i] for i in own)) for own in _alias_groups(fit.null))
    aliases = list(dict.fromkeys(tangled))
    coded, in_block = _freeing_runs(fit, _candidates(fit, factors))
    points = factors.decode(coded)
    points = factors.rounded(points, 0.01) if fit.components else points
    runs = [dict(zip(factors, point.tolist(), strict=True)) for point in points]
    runs = [factors.named(point) for point in points] if factors.choices else runs
    where = [f" in block {blocks[b]}" if len(blocks) > 1 else "" for b in in_block]
    places = [vector(run.values(), 6) + block for run, block in zip(runs, where, strict=True)]
    clauses = [
        f"{group[-1]} is aliased with {_some(group[:-1], ', ')}"
        if len(group) > 1
        else f"{group[0]} {'lacks some of its trials' if fit.effects else 'never varies'}"
        for group in aliases
    ]
    remedy = "Choose fewer terms"
    if len(runs) == len(fit.null):
        remedy += f", or add {count(len(runs), 'run')} at ({', '.join(factors)}) = "
        remedy += _some(places, ", ")
    message = (
        f"{count(len(fit.points), 'trial')} can estimate only {fit.root.shape[1]} of the model's "
        f"{len(labels)} coefficients: {_some(clauses, '; ')}. {remedy}."
    )
    return NotEstimableError(message, aliases, runs)


def _some(items: Sequence[str], separator: str) -> str:
    more = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return separator.join(items[:_SHOWN]) + more


def _alias_groups(null: Array) -> list[list[int]]:
    """For each column that earlier ones reproduce: those columns, then itself."""
    rows, pivot = null.copy(), 0
    for column in reversed(range(rows.shape[1])):
        if pivot == len(rows):
            break
        best = pivot + int(np.abs(rows[pivot:, column]).argmax())
        if abs(rows[best, column]) > 1e-6:
            rows[[pivot, best]] = rows[[best, pivot]]
            unit = rows[pivot] / rows[pivot, column]
            rows -= np.outer(rows[:, column], unit)
            rows[pivot] = unit
            pivot += 1
    return [np.flatnonzero(np.abs(row) > 1e-6).tolist() for row in rows[::-1]]


def _freeing_runs(fit: PolynomialFit, candidates: Array) -> tuple[Array, Labels]:
    """The candidates, and their blocks, that show most of what the trials cannot see."""
    # A late block is the likeliest still to be open; a few are enough to untangle the rest.
    open_blocks = np.arange(fit.block_count)[::-1][:4]
    blocks = np.repeat(open_blocks, len(candidates))
    points = np.tile(candidates, (len(open_blocks), 1))
    unseen = fit.null @ fit.rows(points, blocks).T
    # The slight slope breaks ties in favour of earlier, plainer candidates.
    r, order = linalg.qr(unseen * np.linspace(1, 0.999, len(points)), mode="r", pivoting=True)
    chosen = np.sort(order[: np.count_nonzero(np.abs(np.diag(r)) > 1e-6)])
    return points[chosen], blocks[chosen]


def _candidates(fit: PolynomialFit, factors: Region) -> Array:
    """The centre, face centres, edge centres, then points of a grid fine enough for the degree."""
    n, rng = len(factors), np.random.default_rng(0)
    if fit.components:  # Blends of those tried, two at a time and then more, stay among them.
        tried = np.unique(fit.points, axis=0)[:60]
        pairs = np.array([(a + b) / 2 for a, b in combinations(tried, 2)]).reshape(-1, n)
        return factors.snap(np.vstack([pairs[:400], factors.sample(rng, 5 * fit.basis.width)]))
    axes = np.eye(n)
    edges = [a * u + b * v for u, v in combinations(axes, 2) for a, b in product((1, -1), (1, -1))]
    levels = np.linspace(-1, 1, max(fit.degree, 2) + 1)
    draws = (10 * fit.basis.width, n)
    corners, grid = rng.choice([-1.0, 1.0], draws), rng.choice(levels, draws)
    return factors.snap(np.vstack([np.zeros(n), axes, -axes, *edges[:2000], corners, grid]))
