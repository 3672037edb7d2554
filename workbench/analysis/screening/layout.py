"""The columns of a screening or comparison experiment, read from its table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...formulation.factors import Array, Choice, TableLike, choice_seen_in, positions
from ...formulation.text import count
from .. import columns
from ..sums import Labels
from .linear import Model, Pooled, Replicated


@dataclass(frozen=True, eq=False)
class Layout:
    """The complete rows of an experiment, with its blocks and replications numbered."""

    response: str
    settings: pd.DataFrame
    choices: dict[str, Choice]
    """The levels that each factor takes."""
    values: Array
    blocks: Labels | None
    replications: Labels | None
    left_out: pd.Index

    @classmethod
    def read(
        cls,
        data: TableLike,
        response: str,
        factors: Sequence[str],
        block: str | None,
        replication: str | None,
    ) -> "Layout":
        table = columns.as_table(data)
        names = columns.factor_names(table, factors, response, block)
        columns.factor_names(table, names, response, replication)
        values = columns.numbers(table, response)
        groupings = [name for name in (block, replication) if name is not None]
        used = columns.complete_rows(table, values[:, None], [*names, *groupings])
        settings = pd.DataFrame({name: columns.column(table, name)[used].array for name in names})
        choices = {name: choice_seen_in(settings[name]) for name in names}
        for name, choice in choices.items():
            if len(choice.levels) < 2:
                raise columns.never_varies(name, choice.levels[0])
        blocks, replications = (
            None if name is None else columns.groups_of(table, name, used)[0]
            for name in (block, replication)
        )
        return cls(
            str(response), settings, choices, values[used], blocks, replications, table.index[~used]
        )

    @property
    def names(self) -> list[str]:
        return list(self.settings)

    def positions(self, name: str) -> Labels:
        """For each trial, the place of a factor's setting among its levels."""
        return positions(self.choices[name], self.settings[name])

    def model(self, matrix: Array) -> Model:
        if self.replications is None:
            return Pooled(matrix, self.values, self.blocks)
        return Replicated(matrix, self.values, self.blocks, self.replications)

    def notes(self, model: Model | None) -> list[str]:
        notes = columns.left_out_notes(self.left_out)
        if isinstance(model, Replicated) and model.incomplete:
            notes.append(f"Left out as incomplete: {count(model.incomplete, 'replication')}.")
        return notes

    def block_columns(self) -> Array:
        """A column of ones for each block: one for everything, if there are no blocks."""
        if self.blocks is None:
            return np.ones((len(self.values), 1))
        return np.eye(self.blocks.max() + 1)[self.blocks]
