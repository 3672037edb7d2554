"""Sets what the library computes beside what a paper prints, for the notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .bundled import bundled
from .formulation import text
from .formulation.checks import unknown
from .formulation.problem import Problem
from .methods.base import Method
from .plots.backends.static import static
from .plots.primitives import Axis, BoxPlot, Chart, Layer, Points
from .study.study import optimize

__all__ = ["agrees", "check", "erratum", "rerun", "spread_chart", "table", "within"]


def table(name: str) -> pd.DataFrame:
    """One of the papers' printed tables.

    Parameters
    ----------
    name : str
        The name of a file in ``problems/tables``, without ``.csv``. The lines that begin with # in
        it say where the table is from.

    Returns
    -------
    DataFrame
        The numbers as they were printed.

    Examples
    --------
    >>> wb.papers.table("complex-table-1").head(2)[["row", "cost", "trials"]]
                    row  cost  trials
    0  complex search A  76.2      13
    1  complex search B  81.0      14
    """
    files = {path.stem: path for path in sorted(bundled("problems").glob("tables/*.csv"))}
    if name not in files:
        raise unknown("table", name, files)
    return pd.read_csv(files[name], comment="#")


@dataclass(frozen=True)
class _Row:
    item: str
    printed: str
    computed: str
    verdict: str
    holds: bool


def _shown(value: ArrayLike, digits: int) -> str:
    numbers = np.asarray(value, dtype=float)
    if numbers.ndim:
        return text.vector(numbers.ravel(), digits)
    return text.number(float(numbers), digits)


def _near(one: ArrayLike, other: ArrayLike, tolerance: ArrayLike) -> bool:
    a, b = np.asarray(one, dtype=float), np.asarray(other, dtype=float)
    return a.shape == b.shape and bool(np.all(np.abs(a - b) <= np.multiply(tolerance, 1 + 1e-9)))


def agrees(
    item: str, printed: ArrayLike, computed: ArrayLike, tolerance: ArrayLike, digits: int = 4
) -> _Row:
    """The claim that a printed number, or several, is ours within a tolerance.

    Parameters
    ----------
    item : str
        What is compared.
    printed, computed : float or array_like
        The paper's value and ours, of the same shape.
    tolerance : float or array_like
        The greatest absolute difference that counts as agreement.
    digits : int, default 4
        The significant digits to which ours is shown.

    Returns
    -------
    claim
        A row for `check`, which raises if it does not hold.

    Examples
    --------
    >>> wb.papers.check(wb.papers.agrees("step", 1.41, np.sqrt(2), 0.005))
    item  printed  computed  verdict
    step  1.41     1.414     agrees within 0.005
    """
    verdict = f"agrees within {_shown(tolerance, 2)}"
    holds = _near(printed, computed, tolerance)
    return _Row(item, _shown(printed, 6), _shown(computed, digits), verdict, holds)


def erratum(
    item: str,
    printed: ArrayLike,
    computed: ArrayLike,
    corrected: ArrayLike,
    tolerance: ArrayLike,
    why: str,
    digits: int = 4,
) -> _Row:
    """The claim that a printed number is wrong: ours agrees with a correction, and not with it.

    Parameters
    ----------
    item : str
        What is compared.
    printed, computed : float or array_like
        The paper's value and ours, of the same shape.
    corrected : float or array_like
        What the paper should have printed.
    tolerance : float or array_like
        The greatest absolute difference that counts as agreement.
    why : str
        The cause of the difference.
    digits : int, default 4
        The significant digits to which ours is shown.

    Returns
    -------
    claim
        A row for `check`, which raises if it does not hold.

    Examples
    --------
    >>> wb.papers.check(wb.papers.erratum("step", 1.14, np.sqrt(2), 1.41, 0.005, "digits swapped"))
    item  printed  computed  verdict
    step  1.14     1.414     differs: digits swapped
    """
    holds = _near(corrected, computed, tolerance) and not _near(printed, computed, tolerance)
    return _Row(item, _shown(printed, 6), _shown(computed, digits), f"differs: {why}", holds)


def within(
    item: str, printed: float, sample: ArrayLike, outside: str = "", digits: int = 3
) -> _Row:
    """The claim that a printed result lies in the range of our re-runs.

    Parameters
    ----------
    item : str
        What is compared.
    printed : float
        The paper's result.
    sample : array_like
        Ours, one for each seed, such as a column of `rerun`.
    outside : str, default ""
        With a reason here, the claim is instead that it lies beyond the middle 90% of ours.
    digits : int, default 3
        The significant digits to which ours is shown.

    Returns
    -------
    claim
        A row for `check`, which raises if it does not hold.

    Examples
    --------
    >>> wb.papers.check(wb.papers.within("cost", 76.2, np.linspace(70, 90, 21)))
    item  printed  computed                      verdict
    cost  76.2     median 80; 90% from 71 to 89  within our spread
    """
    values = np.asarray(sample, dtype=float)
    low, median, high = np.percentile(values, [5, 50, 95])
    central, inside = low <= printed <= high, values.min() <= printed <= values.max()
    shown = (_shown(value, digits) for value in (median, low, high))
    computed = "median {}; 90% from {} to {}".format(*shown)
    side = "below" if printed < median else "above"
    if outside:
        return _Row(item, _shown(printed, 6), computed, f"{side} them: {outside}", not central)
    verdict = "within our spread" if central else f"within our spread, {side} 95% of it"
    return _Row(item, _shown(printed, 6), computed, verdict, bool(inside))


@dataclass(frozen=True, repr=False)
class _Verdicts:
    cells: tuple[tuple[str, ...], ...]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.cells, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.cells)

    def _repr_html_(self) -> str:
        def line(tag: str, row: tuple[str, ...]) -> str:
            cells = (f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in row)
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in self.cells[1:])
        return f"<table><thead>{line('th', self.cells[0])}</thead><tbody>{body}</tbody></table>"


def check(*claims: _Row, against: str = "printed") -> _Verdicts:
    """Tabulate printed against computed values, and raise if a claim does not hold.

    Parameters
    ----------
    *claims
        One or more, made by `agrees`, `erratum` and `within`.
    against : str, default "printed"
        The heading of the expected values, which may be a closed form's.

    Returns
    -------
    table
        A row for each claim. It prints as text, and shows as HTML in a notebook.

    Raises
    ------
    AssertionError
        If any claim does not hold. The message lists them all.

    Examples
    --------
    >>> wb.papers.check(wb.papers.agrees("mean", 3, np.mean([1, 2, 6]), 0.01), against="exact")
    item  exact  computed  verdict
    mean  3      3         agrees within 0.01
    """
    if not claims:
        raise ValueError("There is nothing to check: give at least one claim.")
    if broken := [claim for claim in claims if not claim.holds]:
        raise AssertionError(
            "\n".join(
                f"{c.item}: {against} {c.printed}, computed {c.computed}; not so: {c.verdict}"
                for c in broken
            )
        )
    rows = ((c.item, c.printed, c.computed, c.verdict) for c in claims)
    return _Verdicts((("item", against, "computed", "verdict"), *rows))


def rerun(
    problem: Problem, method: str | Method, budget: int, seeds: int = 100, **settings: Any
) -> pd.DataFrame:
    """The answer of `wb.optimize` on each of many seeds.

    Parameters
    ----------
    problem : Problem
        The paper's problem.
    method : str or Method
        The paper's method, by name or with its options.
    budget : int
        The most trials in a run.
    seeds : int, default 100
        How many runs. They take the seeds 1, 2, 3, ...
    **settings
        Any other argument of `wb.optimize`.

    Returns
    -------
    DataFrame
        A row for each seed: the factors, the responses and ``feasible`` as the method reported
        them, ``trials``, and ``true <response>`` where the truth is known.

    Examples
    --------
    >>> answers = wb.papers.rerun(wb.load_problem("two-constraints"), "complex", 15, seeds=3)
    >>> list(answers)
    ['x1', 'x2', 'y0', 'y1', 'y2', 'feasible', 'trials', 'true y0', 'true y1', 'true y2']
    """
    rows = []
    for seed in range(1, seeds + 1):
        study = optimize(problem, method, budget, seed, progress=False, **settings)
        if (best := study.best) is None:
            raise ValueError(f"Seed {seed} gave no answer. {study.stop_reason}")
        rows.append(best.x | best.responses | {"feasible": best.feasible, "trials": study.spent})
    answers = pd.DataFrame(rows, index=pd.RangeIndex(1, seeds + 1, name="seed"))
    if problem.truth is not None:
        true = problem.true_responses(problem.factors.points_in(answers))
        answers[[f"true {name}" for name in problem.responses]] = true
    return answers


@static
def spread_chart(
    results: Mapping[str, tuple[ArrayLike, float | Iterable[float] | None]],
    label: str,
    *,
    title: str = "",
    log: bool = False,
) -> Chart:
    """Strips of our re-runs, each with the paper's result on it.

    Parameters
    ----------
    results : dict
        ``{name: (our results, the printed one)}``. The printed one may be several, or None.
    label : str
        The quantity on the axis.
    title : str, default ""
        The heading.
    log : bool, default False
        Whether the axis is logarithmic.

    Returns
    -------
    $figure

    Examples
    --------
    >>> wb.papers.spread_chart({"complex search": ([75.8, 77.1, 78.4, 82.0], 76.2)}, "cost")
    <Figure>
    """
    layers: list[Layer] = []
    for at, (sample, printed) in enumerate(results.values()):
        layers.append(BoxPlot(at, sample, horizontal=True, label="our re-runs", style="accent"))
        if printed is not None:
            values = np.atleast_1d(np.array(printed, dtype=float))
            layers.append(Points(values, [at] * len(values), label="printed", style="best"))
    rows = Axis(range=(len(results) - 0.5, -0.5), categories=list(results))
    return Chart(layers, Axis(label, log=log), rows, title=title)
