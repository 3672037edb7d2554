"""The results of several methods on one problem, over many seeds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ...analysis.display import ALPHA, Tabulated, p_clause
from ...formulation import text
from ...formulation.checks import unknown
from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...study.history import beside
from ...study.study import Study
from .scoring import Run


class Race(Tabulated):
    """The results of `compare`. Only seeds that every method has finished are in it.

    Attributes
    ----------
    problem : Problem
        What was raced on.
    methods : tuple of str
        The methods' names or labels, in the order given.
    budget : int
        Each run's budget.
    judged_on : int or None
        The number of fresh replications behind each answer's responses; None if they are true.

    Examples
    --------
    >>> race = wb.compare(wb.load_problem("two-constraints"), "complex", budget=8, seeds=[4, 7])
    >>> race.answers.index.tolist()
    [('complex', 4), ('complex', 7)]
    >>> race.study("complex", 7).spent
    8
    """

    def __init__(
        self, problem: Problem, methods: Sequence[str], budget: int, judged_on: int | None
    ) -> None:
        self.problem, self.methods = problem, tuple(methods)
        self.budget, self.judged_on = budget, judged_on
        self._rounds: dict[int, dict[str, Run]] = {}

    @property
    def seeds(self) -> tuple[int, ...]:
        """The seeds that every method has finished."""
        return tuple(self._rounds)

    def study(self, method: str, seed: int) -> Study:
        """One run, to plot, save or step through.

        Parameters
        ----------
        method : str
            One of `methods`.
        seed : int
            One of `seeds`.

        Returns
        -------
        Study
            With all its trials and steps.
        """
        if method not in self.methods:
            raise unknown("method in this race called", method, self.methods)
        if seed not in self._rounds:
            raise unknown("seed in this race numbered", seed, self.seeds)
        return self._rounds[seed][method].study

    @property
    def answers(self) -> pd.DataFrame:
        """A row for each method and seed: the answer, its responses as judged, and its gap."""
        rows = [
            self._row(run, {"feasible": run.feasible} | self._gap("gap", run.score))
            for method in self.methods
            for run in runs_of(self, method)
        ]
        index = pd.MultiIndex.from_product([self.methods, self.seeds], names=["method", "seed"])
        return pd.DataFrame(rows, index=index)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method, best first: its median run, and its share of feasible answers."""
        rows = {}
        for method in ranking(self):
            runs, typical = runs_of(self, method), median_run(self, method)
            share = {"share feasible": np.mean([run.feasible for run in runs])}
            more = self._gap("median gap", quantile([run.score for run in runs], 0.5))
            rows[method] = self._row(
                typical, more | (share if self.problem.criteria.constraints else {})
            )
        return pd.DataFrame.from_dict(rows, orient="index")

    def _gap(self, name: str, score: float | Array) -> dict[str, object]:
        return {} if self.judged_on else {name: score}

    def _row(self, run: Run, more: Mapping[str, object]) -> dict[str, object]:
        names = [*self.problem.factors, *self.problem.responses]
        values = dict(zip(names, [*run.x.tolist(), *run.y.tolist()], strict=True))
        values |= {k: run.study.best.x[k] for k in self.problem.factors.choices if run.study.best}
        return values | beside({"trials": run.study.spent, **more}, names)

    @property
    def reading(self) -> str:
        """Who won, and whether the seeds are enough to say so: a sign test against the next."""
        if len(order := ranking(self)) < 2:
            return "" if order else "No seed has been finished by every method."
        first, second = order[:2]
        pairs = list(zip(runs_of(self, first), runs_of(self, second), strict=True))
        wins, losses = (sum(a.rank < b.rank for a, b in p) for p in (pairs, map(reversed, pairs)))
        if not wins + losses:
            return f"{first} and {second} tied on every seed."
        p = min(1.0, 2 * float(special.bdtr(min(wins, losses), wins + losses, 0.5)))
        verdict = "more than chance" if p < ALPHA and wins > losses else "too close to call"
        return (
            f"{first} has the best median. It beat the next, {second}, on {wins} of "
            f"{text.count(len(pairs), 'seed')} and lost on {losses}: {verdict} "
            f"(sign test, {p_clause(p)})."
        )

    @property
    def basis(self) -> str:
        """Where the table's responses come from."""
        fresh = f"means of {text.count(self.judged_on or 0, 'fresh replication')}"
        judged = fresh if self.judged_on else "the true values"
        return f"Each row is the method's median run; its responses are {judged}."

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        size = f"{text.count(len(self.seeds), 'seed')} of {text.count(self.budget, 'trial')} each"
        facts = {"reading": self.reading, "table": self.basis}
        return f"Race over {size}", {key: fact for key, fact in facts.items() if fact}

    def _tables(self) -> Sequence[pd.DataFrame]:
        return [self.table] if self.seeds else []


def add_round(race: Race, seed: int, runs: dict[str, Run]) -> None:
    # A new dictionary, since a panel may be reading the old one from another thread.
    race._rounds = race._rounds | {seed: runs}


def runs_of(race: Race, method: str) -> list[Run]:
    return [runs[method] for runs in race._rounds.values()]


def quantile(scores: ArrayLike, share: float) -> Array:
    """Over the first axis. A run with no score counts as the highest; NaN if that is the answer."""
    known = np.nan_to_num(np.asarray(scores, dtype=float), nan=np.inf, posinf=np.inf)
    with np.errstate(invalid="ignore"):
        ends = [np.quantile(known, share, axis=0, method=way) for way in ("lower", "higher")]
    middle = (ends[0] + ends[1]) / 2
    return np.where(np.isfinite(middle), middle, np.nan)[()]


def median_run(race: Race, method: str) -> Run:
    runs = sorted(runs_of(race, method), key=lambda run: run.rank)
    return runs[len(runs) // 2]


def ranking(race: Race) -> list[str]:
    def standing(method: str) -> tuple[float, ...]:
        if race.judged_on:
            return median_run(race, method).rank
        scores = [run.score for run in runs_of(race, method)]
        return tuple(np.nan_to_num([quantile(scores, 0.5), np.mean(scores)], nan=np.inf))

    return sorted(race.methods, key=standing) if race.seeds else []
