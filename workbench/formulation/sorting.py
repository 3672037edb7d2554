"""Sorts a problem's constraints into the region's known limits and those learnt from trials."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from .constraints import Constraint, KnownLimit, Learnt, parse_constraint
from .region import NoRoomError, Region
from .region.equalities import linear_form


def sorted_constraints(
    texts: Iterable[str | Constraint],
    box: Region,
    held: Mapping[str, Any],
    levels: Mapping[str, Sequence[object]],
    declared: Collection[str],
) -> tuple[tuple[Constraint, ...], Region]:
    """Every constraint, and the part of the ``box`` that the known limits among them leave.

    ``held`` has each parameter's value, ``levels`` those of each qualitative input, and
    ``declared`` the names of responses, which are never read as formulas.
    """
    inputs = [*box, *held]
    constraints: list[Constraint] = []
    for limit in (limit for text in texts for limit in parse_constraint(text, inputs)):
        if isinstance(limit, KnownLimit):
            for formula in limit.formulas:
                formula.check_levels(levels)
            exact = limit.op == "==" and limit.tolerance is None
            if limit.response in declared or (exact and linear_form(limit, box, held) is None):
                limit = _to_learn(limit)
        constraints.append(limit)
    known = [limit for limit in constraints if isinstance(limit, KnownLimit)]
    # A study in format 1 goes on learning its limits, and keeps to them too where it can.
    old = (
        parse_constraint(str(limit), inputs)[0] for limit in constraints if type(limit) is Learnt
    )
    if also := [limit for limit in old if isinstance(limit, KnownLimit) and limit.op != "=="]:
        with suppress(NoRoomError):
            return tuple(constraints), Region(box, known + also, held)
    return tuple(constraints), Region(box, known, held) if known else box


def _to_learn(limit: KnownLimit) -> Constraint:
    if limit.right is not None or limit.op in "<>":
        raise ValueError(
            f"{limit} is not linear, and only a linear equality can be kept exactly. Give it a "
            f'tolerance, as in "{limit} ± 0.01", or work one factor out in the simulator.'
        )
    return Constraint(limit.response, limit.op, limit.limit, limit.tolerance)
