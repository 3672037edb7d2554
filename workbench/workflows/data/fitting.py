"""From the roles and families of a table's columns to the fit of each response."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ...analysis import Surface, fit
from ...analysis.fitted_surfaces import richest_fit
from ...analysis.regression.settings import successes_in
from ...formulation.problem import Problem
from .roles import NORMAL, Guess, are_counts, guess_family, out_of, with_role

_WIDE = 5
"""Below this ratio of the greatest value to the least, a gamma fit is much like a normal one."""


@dataclass(frozen=True, eq=False)
class TableModel:
    """A table, with all that has been said of its columns and rows."""

    table: pd.DataFrame
    roles: Mapping[str, str]
    families: Mapping[str, str]
    excluded: Sequence[Hashable] = ()

    def column(self, role: str) -> str | None:
        return next(iter(with_role(self.roles, role)), None)

    def out_of(self, response: str) -> str | None:
        counted = self.families.get(response) == "binomial"
        return out_of(self.table, self.roles, response) if counted else None

    @property
    def in_use(self) -> pd.DataFrame:
        """The rows that are not excluded, with each count of successes as its share."""
        worded = {name: successes_in(self.table, name) for name in self.families}
        table = self.table.assign(**{k: ones for k, ones in worded.items() if ones is not None})
        table = table.drop(list(self.excluded))
        sizes = {name: size for name in self.families if (size := self.out_of(name))}
        return table.assign(**{name: table[name] / table[size] for name, size in sizes.items()})

    def fit(
        self, problem: Problem, response: str, model: str | int = "", transform: str = ""
    ) -> Surface:
        """With no ``model``, the richest. Only a normal response takes the ``transform``."""
        family, components = self.families[response], with_role(self.roles, "component")
        region = problem.factors if components else problem.region
        kinds = {k: f if f.log or k in region.choices else None for k, f in region.items()}
        fitted = partial(
            fit,
            self.table,
            response,
            kinds,
            block=self.column("block"),
            transform=transform if transform and family == "normal" else None,
            mixture=components,
            random=self.column("random"),
            family=family,
            out_of=self.out_of(response),
            exclude=self.excluded,
        )
        return fitted(model) if model else richest_fit(fitted)

    def proposed_family(self, problem: Problem, response: str) -> Guess:
        """By its values, or else by whether Box and Cox's likelihood calls for a transform."""
        guess, values = guess_family(self.table, self.roles, response), self.table[response]
        if guess != NORMAL or not 0 < _WIDE * values.min() < values.max():
            return guess
        plain = TableModel(self.table, self.roles, {response: "normal"})
        with suppress(ValueError):
            if not self.column("random"):
                surface = plain.fit(problem, response, transform="box-cox")
                power = surface.transform.power if surface.polynomial.residual.df > 5 else 1
                if power <= 0.5 and are_counts(self.table, response):
                    counted = TableModel(self.table, self.roles, {response: "poisson"})
                    fitted = counted.fit(problem, response)
                    # A measurement that is merely rounded scatters far less than a count.
                    if fitted.deviance > fitted.polynomial.residual.df / 2:
                        return Guess("poisson", "It is whole, and scatters as counts do.")
                if power <= 0:
                    return Guess("gamma", "It is positive, and scatters more where it is larger.")
        return guess
