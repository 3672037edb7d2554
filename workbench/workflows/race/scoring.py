"""What a study's answer is really worth: by the truth, or else by fresh replications."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...formulation.factors import Array
from ...formulation.problem import Problem
from ...study.study import Study
from ...study.workers import Call, Workers
from .gap import FLOOR, Gap

# Far beyond the streams of any confirmation, so that no study has seen these numbers.
_FIRST_STREAM = -(10**12)


@dataclass(frozen=True, eq=False)
class Run:
    """A finished study, judged. With no answer, its numbers are NaN.

    ``score`` is the gap where the truth is known, and otherwise the objective. ``curve`` has the
    answer's score after each trial; without the truth, that is the objective as the method saw it.
    ``rank`` sorts runs from best to worst.
    """

    study: Study
    x: Array
    y: Array
    feasible: bool
    score: float
    curve: Array
    rank: tuple[float, ...]


class AnswerScorer:
    def __init__(self, problem: Problem, replications: int, workers: Workers) -> None:
        self.problem, self.replications, self._workers = problem, replications, workers
        with np.errstate(all="ignore"):
            self.gap = Gap(problem) if problem.truth is not None else None

    def __call__(self, study: Study, pause: Callable[[], bool]) -> Run:
        problem = self.problem
        answers = [(step.rows.stop, step.best) for step in study.steps if step.best]
        curve = np.full(study.budget, np.nan)
        if study.best is None:
            x, y = np.full(len(problem.factors), np.nan), np.full(len(problem.responses), np.nan)
            return Run(study, x, y, False, np.nan, curve, (np.inf,))
        path = np.array([problem.factors.vector(best.x) for _, best in answers])
        rank: tuple[float, ...]
        if self.gap:
            scores = np.maximum(self.gap(path), FLOOR)
            y, criteria = problem.true_responses(path[-1]), self.gap.criteria
            score, rank = float(scores[-1]), (float(np.nan_to_num(scores[-1], nan=np.inf)),)
        else:
            scores = np.array([best.value for _, best in answers], dtype=float)
            y = self._fresh_mean(study.best.x, study.seed, pause)
            criteria = problem.criteria.scaled_to(study.points().y)
            score, rank = float(criteria.value(y)), criteria.key(y)
        latest = np.searchsorted(
            [spent for spent, _ in answers], np.arange(len(curve)) + 1, "right"
        )
        curve = np.where(latest > 0, scores[latest - 1], np.nan)
        return Run(study, path[-1], y, bool(criteria.feasible(y)), score, curve, rank)

    def _fresh_mean(self, x: dict[str, float], seed: int, pause: Callable[[], bool]) -> Array:
        names = self.problem.responses.names
        streams = range(_FIRST_STREAM, _FIRST_STREAM + self.replications)
        calls = [Call(self.problem, x, seed, "independent", stream, False) for stream in streams]
        results = sorted(self._workers.run(calls, pause), key=lambda result: result[0])
        rows = [[values[name] for name in names] for _, values, _ in results if values]
        return np.mean(rows, axis=0) if rows else np.full(len(names), np.nan)
