"""What makes some trials alike: shared random numbers, or the blocks of an earlier experiment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from ..analysis import fit
from ..analysis.fitted_surfaces import richest_fit
from ..formulation.factors import Array
from ..formulation.problem import Problem
from .history import free_name, trial_columns
from .records import Plan, Trial


def independent_rows(
    trials: pd.DataFrame,
    scheme: str,
    inputs: Sequence[str],
    stream: pd.Series,
    mirrored: pd.Series,
    blocks: Sequence[str] | None = None,
) -> tuple[pd.DataFrame, str | None]:
    """Rows whose errors are independent, and the column to block on, if any.

    An antithetic pair becomes its mean. Trials that share random numbers share a block, which
    takes up the noise that they have in common. Other trials keep their ``blocks``.
    """
    shared = (stream.fillna(-1) >= 0) & (scheme != "independent")
    labels = pd.Series("independent" if blocks is None else blocks, trials.index, dtype=object)
    if scheme in ("common", "schruben-margolin"):
        pairs = zip(stream[shared], mirrored[shared], strict=True)
        labels[shared] = [f"stream {n:.0f}{', mirrored' if mirror else ''}" for n, mirror in pairs]
    block = None
    if labels.nunique() > 1:
        block = free_name("stream" if blocks is None else "block", trials.columns)
        trials = trials.assign(**{block: labels})
    if scheme == "antithetic":
        how = {name: "first" if name in (*inputs, block) else "mean" for name in trials.columns}
        means = trials[shared].groupby(stream[shared], sort=False).agg(how)
        trials = pd.concat([means, trials[~shared]], ignore_index=True)
    return trials, block


class BlockLevels:
    """Takes each block's level out of the responses, so that a method can compare any two trials.

    The earlier blocks' levels come from a fit. New trials are one more block, whose level is
    measured by running the ``reference`` point again. All are put at the earlier blocks' average.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._names = problem, problem.responses.names
        self.reference: tuple[float, ...] | None = None
        self._expected = np.zeros(len(self._names))
        self._new_level: Array | None = None

    @property
    def in_use(self) -> bool:
        return self._new_level is not None

    def removed(self, plan: Plan, trials: Sequence[Trial]) -> Sequence[Trial]:
        """A finished block's trials without their levels. Give it every block, in order."""
        if plan.blocks:
            return self._of_earlier(plan, trials)
        if self._new_level is None:
            return trials
        if self.reference is not None and plan.kind == "search":
            if len(repeats := self._responses_at(self.reference, trials)):
                self._new_level = repeats.mean(axis=0) - self._expected
            self.reference = None
        return [self._less(trial, self._new_level) for trial in trials]

    def _of_earlier(self, plan: Plan, trials: Sequence[Trial]) -> Sequence[Trial]:
        table = pd.DataFrame(trial_columns(self._problem, trials))
        block, factors = free_name("block", table), self._problem.region.continuous()
        table[list(factors)] = self._problem.region.points_in(table)
        table[block], levels = plan.blocks, np.zeros((len(trials), len(self._names)))
        good = np.array([bool(trial.responses) for trial in trials])
        for column, name in enumerate(self._names):
            # Blocks that cannot be told from the factors are left in; every fit then says so.
            with suppress(ValueError):
                surface = richest_fit(partial(fit, table, name, factors, block=block))
                in_block = surface.predict(table[good])
                levels[good, column] = in_block - surface.predict(table.loc[good, list(factors)])
        levelled = [self._less(*pair) for pair in zip(trials, levels, strict=True)]
        if levels[good & [trial.point is not None for trial in trials]].any():
            usable = (t.x for t in trials if t.responses and t.point is not None)
            self.reference = Counter(usable).most_common(1)[0][0]
            self._expected = self._responses_at(self.reference, levelled).mean(axis=0)
            self._new_level = np.zeros(len(self._names))
        return levelled

    def _responses_at(self, x: tuple[float, ...], trials: Sequence[Trial]) -> Array:
        rows = [[t.responses[k] for k in self._names] for t in trials if t.responses and t.x == x]
        return np.array(rows)

    def _less(self, trial: Trial, level: Array) -> Trial:
        if not trial.responses:
            return trial
        pairs = zip(self._names, level.tolist(), strict=True)
        return trial.finished({**trial.responses, **{k: trial.responses[k] - d for k, d in pairs}})
