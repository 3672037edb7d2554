"""Klingman and Himmelblau's multiple gradient summation, on estimated slopes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import marks
from ..base import register
from .heading import ARROW_LENGTH, Contact, Heading, slopes_phrase
from .procedure import FirstOrder
from .projection import NEGLIGIBLE, project_gradient, unit


@register
@dataclass(frozen=True, kw_only=True)
class GradientSummation(FirstOrder):
    """Follows the measured gradient until a constraint blocks the way. It then adds the gradient to
    the constraint's inward normal, both at length one, and searches along their sum: a direction
    that gains while it leans away from the boundary.

    From Klingman and Himmelblau, *Nonlinear Programming with the Aid of the Multiple Gradient
    Summation Technique*, as Biles and Swain apply it. With the active constraints Cₖ ≥ 0,

        S = ∇F / ‖∇F‖ + Σ ∇Cₖ / ‖∇Cₖ‖.

    The sum is taken within any active bounds and equalities. With two or more constraints it may
    fail to gain or to stay feasible, and the projected gradient is then used instead.
    """

    name = "gradient-summation"

    def deflect(self, found: Contact) -> Heading:
        planes = found.planes
        curved = found.normals[found.binding & ~found.straight]
        terms = np.vstack([unit(found.gradient), -curved])
        terms = project_gradient(terms, found.normals[found.straight])
        terms = unit(terms * (np.linalg.norm(terms, axis=1, keepdims=True) > 100 * NEGLIGIBLE))
        total = terms.sum(axis=0)
        opening = f"{slopes_phrase(planes)} would cross {found.binding_names}"
        usable = (terms @ total > NEGLIGIBLE).all()
        feasible = (found.normals[planes.reached] @ total <= NEGLIGIBLE).all()
        if not (len(curved) and usable and feasible):
            projected = project_gradient(found.gradient, found.normals[found.binding])
            why = ", and no sum of gradients both gains and stays feasible" if len(curved) else ""
            reason = f"{opening}{why}, so the search slides along {found.natural(projected)}."
            return found.heading(projected, "projected gradient", reason)

        inward = "normal" if len(curved) == 1 else "normals"
        reason = (
            f"{opening}. Added to the inward {inward}, each at length one, it gives the direction "
            f"{found.natural(total)}."
        )
        # Head to tail, at the scale of the gradient's arrow.
        legs = terms / found.scale
        chain = planes.base.x + ARROW_LENGTH * legs.cumsum(axis=0) / np.linalg.norm(legs[0])
        guide = marks.Path(f"gradient, then inward {inward}", np.vstack([planes.base.x, chain]))
        total = total * np.linalg.norm(found.gradient)
        return found.heading(total, "summed direction", reason, slides=False, guides=(guide,))
