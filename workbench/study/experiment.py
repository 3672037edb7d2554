"""Runs a fixed design on a problem, under any random-number scheme."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..analysis import Comparison, Screening, Surface, compare_treatments, fit, screen
from ..analysis.sums import t_multiplier
from ..formulation import text
from ..formulation.checks import probability, unknown
from ..formulation.factors import Array
from ..formulation.problem import Parameter, Problem
from .blocks import independent_rows
from .history import beside, free_name
from .progress import progress_bar
from .sheets import Runs, as_frame
from .streams import Streams, checked_replications, checked_seed
from .workers import Call, Workers


@dataclass(frozen=True, repr=False)
class Experiment(text.Summarised):
    """The trials of one design, and inference that respects their shared random numbers.

    Attributes
    ----------
    trials : DataFrame
        The inputs and responses, and columns ``run`` (the design's row, from 1), ``replication``,
        ``stream``, ``mirrored`` and ``error``. An antithetic pair is one replication.
    inputs, responses : tuple of str
        What was varied, and what was returned.
    streams, seed : str and int
        The random numbers that were used.

    Examples
    --------
    >>> problem = wb.load_problem("two-constraints")
    >>> design = wb.designs.factorial({"x1": (1, 3), "x2": (2, 5)})
    >>> experiment = wb.run_design(problem, design, replications=3, seed=1)
    >>> sorted(experiment.screen("y0").important)
    ['x1', 'x2']
    """

    trials: pd.DataFrame
    inputs: tuple[str, ...]
    responses: tuple[str, ...]
    streams: str
    seed: int

    def _ours(self, name: str) -> pd.Series:
        return self.trials[free_name(name, [*self.inputs, *self.responses])]

    def _independent(self) -> tuple[pd.DataFrame, str | None]:
        """Rows with independent errors, and the column to block on (or None), for any analysis."""
        rows = self.trials[[*self.inputs, *self.responses]]
        stream, mirrored = self._ours("stream"), self._ours("mirrored")
        return independent_rows(rows, self.streams, self.inputs, stream, mirrored)

    def fit(self, response: str, order: int | str = 2, **options: Any) -> Surface:
        """Fit a surface, with pairs averaged and shared random numbers taken as blocks.

        Blocks make the tests of slopes and curvature honest. For the level of a response, which
        moves with the shared streams, use `contrast`.

        Parameters
        ----------
        response : str
            The column to fit.
        order : int or str, default 2
            As for `workbench.fit`.
        **options
            Passed to `workbench.fit`.

        Returns
        -------
        Surface
            The fit.
        """
        rows, block = self._independent()
        return fit(rows, response, list(self.inputs), order=order, block=block, **options)

    def screen(self, response: str, **options: Any) -> Screening:
        """Find the factors that matter, with the error that suits the random numbers.

        Parameters
        ----------
        response : str
            The column to analyse.
        **options
            Passed to `workbench.analysis.screen`.

        Returns
        -------
        Screening
            The effects and their tests.
        """
        rows, grouping = self.grouped(response)
        return screen(rows, response, list(self.inputs), **grouping | options)

    def compare(self, response: str, **options: Any) -> Comparison:
        """Compare the treatments, paired where random numbers are shared.

        Parameters
        ----------
        response : str
            The column to analyse.
        **options
            Passed to `workbench.analysis.compare_treatments`.

        Returns
        -------
        Comparison
            The analysis of variance and the differences.
        """
        rows, grouping = self.grouped(response)
        return compare_treatments(rows, response, list(self.inputs), **grouping | options)

    def grouped(self, response: str) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The trials as `screen` and `compare` analyse them.

        Shared streams are judged by replications if two are whole, and else by blocks.

        Parameters
        ----------
        response : str
            The column to analyse.

        Returns
        -------
        DataFrame, dict
            The rows, and the ``replication=`` or ``block=`` that goes with them.
        """
        if response not in self.responses:
            raise unknown("response", response, self.responses)
        if self.streams in ("common", "schruben-margolin"):
            replication = self._ours("replication")
            sizes = self.trials[response].groupby(replication).count()
            if (sizes == sizes.max()).sum() > 1:
                return self.trials, {"replication": replication.name}
        rows, block = self._independent()
        return rows, {"block": block}

    def contrast(self, response: str, weights: Sequence[float], level: float = 0.95) -> pd.Series:
        """Σ weight × mean response over the runs, with its standard error and t interval.

        Each replication of the design gives one value, so the interval holds under every scheme.

        Parameters
        ----------
        response : str
            The column to analyse.
        weights : sequence of float
            One for each run of the design.
        level : float, default 0.95
            The interval's confidence.

        Returns
        -------
        Series
            The ``estimate``, ``SE``, ``low``, ``high`` and ``df``.
        """
        if response not in self.responses:
            raise unknown("response", response, self.responses)
        keys = [self._ours("replication"), self._ours("run")]
        table = self.trials[response].groupby(keys).mean().unstack().to_numpy()
        if len(weights) != table.shape[1]:
            raise ValueError(f"Give one weight for each of the {table.shape[1]} runs.")
        used = np.asarray(weights, dtype=float) != 0
        values = table[:, used] @ np.asarray(weights, dtype=float)[used]
        values = values[np.isfinite(values)]
        if len(values) < 2:
            raise ValueError("An interval needs at least two whole replications: run more.")
        mean, error = values.mean(), values.std(ddof=1) / np.sqrt(len(values))
        reach = t_multiplier(len(values) - 1, probability(level, "level")) * error
        interval = {"low": mean - reach, "high": mean + reach, "df": len(values) - 1}
        return pd.Series({"estimate": mean, "SE": error} | interval, name=response)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return f"Experiment of {text.count(len(self.trials), 'trial')}", {
            "varied": ", ".join(self.inputs),
            "responses": ", ".join(self.responses),
            "random numbers": self.streams,
            "failed trials": str(int((self._ours("error") != "").sum())),
            "seed": str(self.seed),
        }


def _settings(inputs: Mapping[str, Parameter], run: Mapping[str, float | str], row: int) -> dict:
    try:
        return {name: inputs[name].checked(name, value) for name, value in run.items()}
    except ValueError as error:
        raise ValueError(f"In run {row}: {error}") from None


def completed(problem: Problem, run: Mapping[str, float | str], row: int) -> dict[str, Any]:
    """One run with every factor set. Refuses a run that breaks a known limit."""
    x, region = problem.start | dict(run), problem.region
    if region is not problem.factors:
        solved = problem.factors.unlimited.runnable(region.filled(region.vector(x)))
        x |= problem.factors.named(solved) | dict(run)
    inputs = problem.with_parameters(x)
    if broken := [limit for limit in problem.factors.limits if not limit.met_by(inputs)]:
        raise ValueError(
            f"Run {row}, {text.settings(run)}, breaks {broken[0]}: choose levels that keep to it."
        )
    return x


def _as_numbers(runs: pd.DataFrame) -> Array:
    columns = (
        column if pd.api.types.is_numeric_dtype(column) else pd.factorize(column)[0]
        for _, column in runs.items()
    )
    return np.column_stack([np.asarray(column, dtype=float) for column in columns])


def run_design(
    problem: Problem,
    design: Runs,
    *,
    replications: int | None = None,
    streams: str = "independent",
    seed: int | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool | Callable[[int, int], object] | None = None,
    pause: Callable[[], bool] | None = None,
) -> Experiment:
    """Simulate every run of a design.

    Parameters
    ----------
    problem : Problem
        Its simulator is run. Inputs that the design does not set are held at their start,
        except that a factor which a known equality fixes makes up the balance.
    design : Design or DataFrame
        A column for each factor or parameter to vary. If a run breaks a known limit, none is
        made. A design that is made from ``problem.factors`` keeps to those limits.
    replications : int, optional
        Simulator calls for each run: 1 by default, or one antithetic pair.
    streams : {"independent", "common", "antithetic", "schruben-margolin"}, default "independent"
        How trials share random numbers.
    seed : int, optional
        Fixes the result. By default a fresh one.
    workers, executor : int and Executor, optional
        Where trials run, as for `Study`.
    progress : bool or callable, optional
        Whether to show a bar; or a function of (trials done, trials in all).
    pause : callable, optional
        Once it returns true, the trials not begun are left out.

    Returns
    -------
    Experiment
        The trials, with methods that analyse them as their random numbers require.

    Examples
    --------
    >>> problem = wb.load_problem("two-constraints")
    >>> design = wb.designs.central_composite({"x1": (2, 6), "x2": (1, 4)})
    >>> round(wb.run_design(problem, design, seed=1).fit("y0").r2, 2)
    1.0
    """
    if problem.simulate is None:
        raise ValueError("This problem has no simulator to run the design on: give it one.")
    runs, inputs = as_frame(design), problem.inputs
    if runs.empty:
        raise ValueError("The design has no runs: give it at least one.")
    for name in runs.columns:
        if name not in inputs:
            raise unknown("factor or parameter", name, inputs)
    replications, seed = checked_replications(replications, streams), checked_seed(seed)
    points = [_settings(inputs, run, row) for row, run in enumerate(runs.to_dict("records"), 1)]
    whole = [completed(problem, point, row) for row, point in enumerate(points, 1)]
    keys = [tuple(point.values()) for point in points]
    dealt = Streams(streams).deal(keys, _as_numbers(runs), replications)
    calls = [
        Call(problem, whole[i // replications], seed, streams, *stream)
        for i, stream in enumerate(dealt)
    ]
    pair = 2 if streams == "antithetic" else 1
    # One whole replication after another, so that a pause leaves a design that can be analysed.
    queue = sorted(range(len(calls)), key=lambda i: i % replications // pair)
    results = []
    with progress_bar(0, len(calls), False if callable(progress) else progress) as advance:
        for result in Workers(workers, executor).run([calls[i] for i in queue], pause):
            results.append((queue[result[0]], result[1], result[2]))
            if callable(progress):
                progress(len(results), len(calls))
            elif advance:
                advance(result)
    results.sort(key=lambda result: result[0])
    order = [index for index, _, _ in results]
    responses = pd.DataFrame([values or {} for _, values, _ in results])
    names = tuple(dict.fromkeys([*problem.responses, *responses.columns]))
    settings = pd.DataFrame([points[i // replications] for i in order], columns=runs.columns)
    ours: dict[str, list] = {
        "run": [i // replications + 1 for i in order],
        "replication": [i % replications // pair + 1 for i in order],
        "stream": [dealt[i][0] for i in order],
        "mirrored": [dealt[i][1] for i in order],
        "error": [error for _, _, error in results],
    }
    bookkeeping = pd.DataFrame(beside(ours, [*runs.columns, *names]))
    trials = pd.concat([settings, responses.reindex(columns=names), bookkeeping], axis=1)
    return Experiment(trials, tuple(runs.columns), names, streams, seed)
