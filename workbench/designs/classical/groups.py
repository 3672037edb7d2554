"""Two-stage group screening."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...formulation.checks import unknown, whole_number
from ...formulation.text import Summarised
from .. import coded
from ..design import Design, from_coded
from ..space import DesignFactors, Space
from .factorials import fractional_factorial


class GroupScreening(Summarised):
    """The two stages of a group screening. Get it from `group_screening`.

    Attributes
    ----------
    groups : dict
        The factors in each group.
    first_stage : Design
        A fraction in which the factors of a group move together.
    """

    def __init__(
        self, space: Space, groups: dict[str, tuple[str, ...]], lowering: list[int], resolution: int
    ) -> None:
        self.groups = groups
        self._space = space
        self._levels = coded.fraction(len(groups), resolution)
        group_of = {name: i for i, names in enumerate(groups.values()) for name in names}
        points = self._levels[:, [group_of[name] for name in space.names]]
        points[:, lowering] *= -1
        self.first_stage = from_coded("Group screening, first stage", space, points, "linear")

    @property
    def runs(self) -> pd.DataFrame:
        """The first stage's runs, in natural units."""
        return self.first_stage.runs

    def effects(self, responses: ArrayLike) -> pd.Series:
        """Each group's mean response at its high level less that at its low level.

        ``responses`` has one value for each row of `runs`, in that order.
        """
        values = pd.to_numeric(np.ravel(responses), errors="coerce").astype(float)
        if len(values) != len(self._levels) or not np.isfinite(values).all():
            raise ValueError(f"Give one finite response for each of the {len(self._levels)} runs.")
        return pd.Series(2 * values @ self._levels / len(values), list(self.groups), name="effect")

    def second_stage(self, groups: str | Sequence[str], *, resolution: int = 4) -> Design:
        """A fraction in the factors of the groups that mattered. Hold the other factors fixed."""
        kept: set[str] = set()
        for group in [groups] if isinstance(groups, str) else groups:
            if group not in self.groups:
                raise unknown("group", group, self.groups)
            kept.update(self.groups[group])
        if not kept:
            raise ValueError("Name at least one group: if none mattered, there is no second stage.")
        factors = {name: given for name, given in self._space.given.items() if name in kept}
        return fractional_factorial(factors, resolution=resolution)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        title = f"Group screening of {self._space.n} factors: {len(self._levels)} runs at first"
        return title, {group: ", ".join(names) for group, names in self.groups.items()}


def group_screening(
    factors: DesignFactors,
    *,
    groups: int | Mapping[str, Sequence[str]] | None = None,
    lowering: Sequence[str] = (),
    resolution: int = 3,
) -> GroupScreening:
    """Screen groups of factors as if each were one, then the factors of the groups that matter.

    Parameters
    ----------
    groups
        ``{group: [factor, ...]}``, or how many groups of neighbouring factors to make: by
        default one for every three factors.
    lowering
        The factors expected to lower the response as they rise. They are set low when their group
        is high, since opposite effects in one group would cancel and hide each other.
    resolution
        Of the first stage, in the groups.
    """
    space = Space(factors)
    space.require_two_levels("Group screening")
    resolution = whole_number(resolution, "resolution", 3)
    return GroupScreening(space, _grouped(space, groups), space.columns(lowering), resolution)


def _grouped(
    space: Space, groups: int | Mapping[str, Sequence[str]] | None
) -> dict[str, tuple[str, ...]]:
    if isinstance(groups, Mapping):
        columns = {str(group): space.columns(names) for group, names in groups.items()}
    else:
        count = -(-space.n // 3) if groups is None else whole_number(groups, "groups", 1)
        if count > space.n:
            raise ValueError(f"{space.n} factors cannot fill {count} groups: ask for fewer.")
        parts = np.array_split(np.arange(space.n), count)
        columns = {f"Group {i}": part.tolist() for i, part in enumerate(parts, 1)}
    placed = [column for members in columns.values() for column in members]
    for column, name in enumerate(space.names):
        if placed.count(column) != 1:
            raise ValueError(f"Put factor {name!r} in exactly one group.")
    return {group: tuple(space.names[i] for i in part) for group, part in columns.items() if part}
