"""The choices, beside problem and method, that fix a study's result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ..formulation.checks import whole_number
from ..formulation.problem import Problem
from ..stopping.rules import RULES, Rule
from .streams import checked_replications, checked_seed

_POINTS_FOR_EACH_FACTOR = 20


@dataclass(frozen=True)
class Settings:
    budget: int
    seed: int
    replications: int = 1
    streams: str = "independent"
    stop: tuple[Rule, ...] = ()
    confirm: int = 0

    def first_replications(self) -> int:
        return self.allowed(max([self.replications, *(r.least_replications for r in self.stop)]))

    def allowed(self, replications: int) -> int:
        """At least the fixed number, and even where trials come in pairs."""
        replications = max(replications, self.replications)
        return replications + replications % 2 if self.streams == "antithetic" else replications


def default_points(problem: Problem) -> int:
    return problem.budget or _POINTS_FOR_EACH_FACTOR * len(problem.factors)


def checked_settings(
    problem: Problem,
    budget: int | None,
    seed: int | None,
    replications: int | None,
    streams: str,
    stop: Rule | Iterable[Rule] | None,
    confirm: int,
) -> Settings:
    replications = checked_replications(replications, streams)
    confirm = whole_number(confirm, "confirm")
    if budget is None:
        budget = default_points(problem) * replications + confirm
    rules = tuple(stop) if isinstance(stop, list | tuple) else () if stop is None else (stop,)
    for rule in rules:
        if not isinstance(rule, Rule):
            kinds = ", ".join(f"{kind.__name__}()" for kind in RULES.values())
            raise ValueError(f"stop= takes rules from wb.stopping ({kinds}), not {rule!r}.")
        rule.check(problem)
    budget = whole_number(budget, "budget", 1)
    settings = Settings(budget, checked_seed(seed), replications, streams, rules, confirm)
    if budget < (least := settings.first_replications() + confirm):
        raise ValueError(
            f"A budget of {budget} does not pay for one point's replications and the "
            f"confirmation: raise it to at least {least}."
        )
    return settings
