"""Two-stage group screening."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...formulation.checks import unknown, whole_number
from ...formulation.region import Region
from ...formulation.text import Summarised
from .. import coded
from ..checks import DesignFactors, columns_of, design_region, require_two_levels
from ..design import Design, from_coded
from .factorials import fractional_factorial


class GroupScreening(Summarised):
    """The two stages of a group screening. Get it from `group_screening`.

    Attributes
    ----------
    groups : dict
        The factors in each group.
    first_stage : Design
        A fraction in which the factors of a group move together.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 10)}
    >>> plan = wb.designs.group_screening(factors)
    >>> plan.effects(2 * plan.runs["x5"]).to_dict()
    {'Group 1': 0.0, 'Group 2': 90.0, 'Group 3': 0.0}
    >>> list(plan.second_stage("Group 2").runs)
    ['x4', 'x5', 'x6']
    """

    def __init__(
        self,
        space: Region,
        groups: dict[str, tuple[str, ...]],
        lowering: list[int],
        resolution: int,
    ) -> None:
        self.groups = groups
        self._region = space
        self._levels = coded.fraction(len(groups), resolution)
        group_of = {name: i for i, names in enumerate(groups.values()) for name in names}
        points = self._levels[:, [group_of[name] for name in space]]
        points[:, lowering] *= -1
        self.first_stage = from_coded("Group screening, first stage", space, points, "linear")

    @property
    def runs(self) -> pd.DataFrame:
        """The first stage's runs, in natural units."""
        return self.first_stage.runs

    def effects(self, responses: ArrayLike) -> pd.Series:
        """Each group's mean response at its high level less that at its low level.

        Parameters
        ----------
        responses : array_like
            One value for each row of `runs`, in that order.

        Returns
        -------
        Series
            The effects, by group.
        """
        values = pd.to_numeric(np.ravel(responses), errors="coerce").astype(float)
        if len(values) != len(self._levels) or not np.isfinite(values).all():
            raise ValueError(f"Give one finite response for each of the {len(self._levels)} runs.")
        return pd.Series(2 * values @ self._levels / len(values), list(self.groups), name="effect")

    def second_stage(self, groups: str | Sequence[str], *, resolution: int = 4) -> Design:
        """A fraction in the factors of the groups that mattered. Hold the other factors fixed.

        Parameters
        ----------
        groups : str or list of str
            The groups that mattered.
        resolution : int, default 4
            As in `fractional_factorial`.

        Returns
        -------
        Design
            In those groups' factors alone.
        """
        kept: set[str] = set()
        for group in [groups] if isinstance(groups, str) else groups:
            if group not in self.groups:
                raise unknown("group", group, self.groups)
            kept.update(self.groups[group])
        if not kept:
            raise ValueError("Name at least one group: if none mattered, there is no second stage.")
        factors = {name: factor for name, factor in self._region.items() if name in kept}
        return fractional_factorial(factors, resolution=resolution)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        title = f"Group screening of {len(self._region)} factors: {len(self._levels)} runs at first"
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
    factors : dict
        ``{name: (low, high)}``, a `Factor`, or two labels such as ``["old", "new"]``.
    groups : dict or int, optional
        ``{group: [factor, ...]}``, or how many groups of neighbouring factors to make: by
        default one for every three factors.
    lowering : list of str, default ()
        The factors expected to lower the response as they rise. They are set low when their group
        is high, since opposite effects in one group would cancel and hide each other.
    resolution : int, default 3
        Of the first stage, in the groups.

    Returns
    -------
    GroupScreening
        The first stage's runs, and the means to plan the second.

    Examples
    --------
    >>> factors = {f"x{i}": (i, 10 * i) for i in range(1, 10)}
    >>> plan = wb.designs.group_screening(factors)
    >>> len(plan.runs), plan.groups["Group 2"]
    (4, ('x4', 'x5', 'x6'))
    """
    region = design_region(factors)
    require_two_levels(region, "Group screening")
    resolution = whole_number(resolution, "resolution", 3)
    members = _grouped(region, groups)
    return GroupScreening(region, members, columns_of(region, lowering), resolution)


def _grouped(
    region: Region, groups: int | Mapping[str, Sequence[str]] | None
) -> dict[str, tuple[str, ...]]:
    if isinstance(groups, Mapping):
        columns = {str(group): columns_of(region, names) for group, names in groups.items()}
    else:
        count = math.ceil(len(region) / 3) if groups is None else whole_number(groups, "groups", 1)
        if count > len(region):
            raise ValueError(f"{len(region)} factors cannot fill {count} groups: ask for fewer.")
        parts = np.array_split(np.arange(len(region)), count)
        columns = {f"Group {i}": part.tolist() for i, part in enumerate(parts, 1)}
    placed = [column for members in columns.values() for column in members]
    for column, name in enumerate(region.names):
        if placed.count(column) != 1:
            raise ValueError(f"Put factor {name!r} in exactly one group.")
    return {group: tuple(region.names[i] for i in part) for group, part in columns.items() if part}
