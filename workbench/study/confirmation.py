"""Fresh replications at an answer, and what they say of it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..analysis.fitted_problem import DOUBTFUL
from ..analysis.sums import t_multiplier
from ..formulation import text
from ..formulation.criteria import Criteria
from ..formulation.factors import Array
from ..formulation.region import Region
from ..methods.marks import Points
from .answers import by_response, make_answer
from .history import History
from .records import Answer, Plan, Trial, deferred

LEVEL = 0.95


@dataclass(frozen=True, repr=False)
class Confirmation(text.Summarised):
    """The mean of fresh replications at the answer.

    Attributes
    ----------
    answer : Answer or None
        The means, with standard errors and 95% t intervals; None if every replication failed.
    chances : dict
        For each constraint, the chance that the true mean meets it: the area of the mean's
        t distribution that lies within the limit.
    failed : int
        How many replications failed.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), budget=20, seed=1)
    >>> confirmed = study.confirm(8)
    >>> confirmed.answer.replications, list(confirmed.chances)
    (8, ['y1 <= 25', 'y2 <= 27'])
    """

    answer: Answer | None
    chances: dict[str, float]
    failed: int

    @property
    def caption(self) -> str:
        """The means and the chances, in a few sentences."""
        if self.answer is None:
            return "Every one of them failed, so the answer is not confirmed."
        means = "; ".join(f"{k} = {self.answer.described(k)}" for k in self.answer.responses)
        sentences = [f"Their means: {means}."]
        sentences += [f"The chance that {k} holds is {p:.0%}." for k, p in self.chances.items()]
        return " ".join(sentences + [f"{self.failed} failed."] * bool(self.failed))

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        if self.answer is None:
            return self.caption, {}
        facts = {"settings": text.settings(self.answer.x)}
        facts |= {f"{k}, observed": self.answer.described(k) for k in self.answer.responses}
        facts |= {f"chance that {k} holds": f"{p:.0%}" for k, p in self.chances.items()}
        if self.answer.replications == 1:
            facts["intervals"] = "none: one replication leaves no degrees of freedom"
        if self.failed:
            facts["failed replications"] = str(self.failed)
        return f"Confirmation by {text.count(self.answer.replications, 'fresh replication')}", facts


def confirmation_plan(factors: Region, history: History, at: Mapping[str, Any], n: int) -> Plan:
    x, first = tuple(factors.vector(at).tolist()), len(history.trials) + 1
    return Plan(
        tuple(Trial(number, None, x, -number) for number in range(first, first + n)),
        f"Confirm {text.settings(at)} with {text.count(n, 'fresh replication')}.",
        (Points("answer being confirmed", factors.free.to_coded(factors.free.reduced(x)), "best"),),
        kind="confirm",
    )


def confirmed_answer(found: Confirmation, before: Answer | None) -> Answer | None:
    """The means of the fresh trials, with the safer setting found ``before`` if it is needed."""
    if found.answer is None or before is None or not found.chances:
        return found.answer or before
    answer = replace(found.answer, chance_feasible=math.prod(found.chances.values()))
    if math.prod(found.chances.values()) >= DOUBTFUL or before.x != answer.x:
        return answer
    return deferred(
        answer, lambda: replace(answer, cautious=before.cautious, caution_cost=before.caution_cost)
    )


def _chances(criteria: Criteria, mean: Array, error: Array, df: int) -> Array:
    excess, spread = criteria.excess(mean), error[criteria.column]
    with np.errstate(divide="ignore", invalid="ignore"):
        below = special.stdtr(df, (criteria.tolerance - excess) / spread)
        too_low = special.stdtr(df, (-criteria.tolerance - excess) / spread)
    noisy = below - np.where(criteria.equality, too_low, 0.0)
    return np.where(spread > 0, noisy, criteria.violations(mean) == 0)


def confirmation_from(factors: Region, criteria: Criteria, trials: Sequence[Trial]) -> Confirmation:
    y = np.array([[t.responses[k] for k in criteria.responses] for t in trials if t.responses])
    n = len(y)
    if not n:
        return Confirmation(None, {}, len(trials))
    mean, details, chances = y[0] + (y - y[0]).mean(axis=0), {}, {}
    if n > 1:
        error = (y - y[0]).std(axis=0, ddof=1) / np.sqrt(n)
        reach = t_multiplier(n - 1, LEVEL) * error
        each = _chances(criteria, mean, error, n - 1).tolist()
        chances = dict(zip(map(str, criteria.constraints), each, strict=True))
        details["standard_errors"] = by_response(criteria, error)
        details["intervals"] = by_response(criteria, np.column_stack([mean - reach, mean + reach]))
    answer = make_answer(
        factors, criteria, trials[0].x, mean, "observed", replications=n, level=LEVEL, **details
    )
    return Confirmation(answer, chances, len(trials) - n)
