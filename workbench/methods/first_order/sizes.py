"""How wide each design is and how long each line, which the papers leave to judgement."""

from __future__ import annotations

import numpy as np

from ...formulation.factors import Array
from ...formulation.region.polyhedron import unit
from .planes import Planes, Rows
from .projection import project_gradient
from .step_block import Step

SIGNAL = 4.0
"""How many standard deviations of noise the objective should change by across a design."""
WIDEST = 0.4
"""The coded half-width beyond which noise does not widen a design."""


class Sizes:
    """``radius`` is the design's half-widths and ``reach`` the line's length, in coded units."""

    def __init__(self, first: Array) -> None:
        self.first = first
        self.reach = float(np.sqrt(len(first)))
        self._zoom = self._widest_tried = 1.0
        self._last_length = 0.0
        self._last_move: Array | None = None

    @property
    def radius(self) -> Array:
        return self.first * self._zoom

    def widen(self) -> bool:
        """Look further for a slope. False once the design has spanned the whole region."""
        if (self.first * self._widest_tried >= 3).all():
            return False
        self._zoom = self._widest_tried = 4 * self._widest_tried
        return True

    def shrink(self, share: float) -> None:
        self.reach *= share
        self._zoom *= share

    def follow_untried(self, move: Array) -> None:
        """Without step blocks, only a move that turns back shows that the last went too far."""
        if not move.any() or (self._last_move is not None and move @ self._last_move < 0):
            self.reach = float(np.abs(move).max() * np.sqrt(len(move))) / 2
        self._last_move = move

    def follow(self, planes: Planes, held: Rows, step: Step) -> None:
        """Scale both to the step just made, but keep them large enough to see past the noise."""
        length = float(np.linalg.norm(step.to.x - planes.base.x))
        if step.at_end:
            self.reach = max(3 * length, self.reach / 2)
        elif step.blocked_by and length > 0:
            self.reach = max(2 * length, self.reach / 2)
        else:
            # Steepest ascent alternates long and short steps, so the one before counts too.
            self.reach = max(2 * length, 1.5 * self._last_length, self.reach / 5)
        self.reach = min(self.reach, 2 * float(np.sqrt(len(self.first))))
        self._last_length = length

        first = float(np.linalg.norm(self.first))
        zoom = min(max(self.reach / (8 * first), self._zoom / 5), 1.0)
        if (ratio := _signal_to_noise(planes, held)) is not None:
            clear = self._zoom * np.clip(np.sqrt(SIGNAL / max(ratio, 1e-9)), 0.5, 1.6)
            clear = min(clear, max(WIDEST / self.first.max(), 1.0))
            zoom, self.reach = max(zoom, clear), max(self.reach, 2 * clear * first)
        self._zoom = float(zoom)


def _signal_to_noise(planes: Planes, held: Rows) -> float | None:
    """The change in the Lagrangian across the design, over its noise; None if it has none."""
    noise, limits, normals = planes.noise, planes.limits, planes.normals[held]
    if noise.absent:
        return None
    lengths = np.linalg.norm(normals, axis=1)
    multipliers = np.zeros(len(held))
    multipliers[held] = planes.gradient @ np.linalg.pinv(unit(normals), 1e-6)
    multipliers[held] /= np.where(lengths > 0, lengths, 1.0)
    weights = planes.loss_weights.copy()
    np.add.at(weights, limits.column, limits.sign * multipliers[: len(limits)])
    sigma = np.linalg.norm(weights * (noise.sigma if noise.df else planes.base.errors))
    if not sigma:
        return None
    # At a vertex nothing is left to project, and it is the whole gradient that must be clear.
    at_vertex = held.sum() >= planes.search.n
    slopes = planes.gradient if at_vertex else project_gradient(planes.gradient, normals)
    signal = np.hypot(np.linalg.norm(slopes * planes.radius), weights @ planes.curvature)
    return float(signal / sigma)
