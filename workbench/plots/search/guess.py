"""Predict, then see: where someone thinks that a step will go, beside where it went."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...formulation import text
from ...formulation.factors import Array
from ...methods import marks
from ..primitives import Layer, Line, Points, style
from .mark_layers import Place
from .snapshot import StudySnapshot

_DESTINATIONS = (
    (marks.Points, "predicted"),
    (marks.Points, "candidate"),
    (marks.Arrow, "direction"),
    (marks.Arrow, "gradient"),
)
_SAME = 1e-9


@dataclass(frozen=True, eq=False)
class Guess:
    """A natural ``point``, clicked on the plane of two ``columns``, for step number ``step``."""

    step: int
    point: Array
    columns: list[int]

    def _coded(self, snapshot: StudySnapshot) -> Array:
        return snapshot.problem.region.to_coded(self.point)

    def _outcome(self, snapshot: StudySnapshot) -> tuple[Array, Array | None] | None:
        """Once the step is on show: where it went, or the head and tail of its direction."""
        if snapshot.number != self.step:
            return None
        coded = snapshot.problem.region.to_coded
        rows = np.unique(coded(snapshot.x[snapshot.first_new :]), axis=0)
        if len(rows) != 1:  # A step of one trial went there, whatever else it marks.
            latest = {(type(m), getattr(m, "role", "")): m for m in snapshot.marks}
            mark = next((latest[kind] for kind in _DESTINATIONS if kind in latest), None)
            if isinstance(mark, marks.Arrow):
                return mark.end, mark.start
            rows = mark.points if isinstance(mark, marks.Points) else rows
        rows = rows if rows.size else coded([snapshot.current])
        apart = np.linalg.norm((rows - self._coded(snapshot))[:, self.columns], axis=1)
        return rows[apart.argmin()], None

    def reach(self, snapshot: StudySnapshot) -> list[Array]:
        """The coded points to keep in view. Before the step there are none, so the map is still."""
        return [self._coded(snapshot)] * (snapshot.number == self.step)

    def layers(self, snapshot: StudySnapshot, place: Place) -> Iterator[Layer]:
        guessed = self._coded(snapshot)
        if outcome := self._outcome(snapshot):
            went, tail = outcome
            ends = np.array([guessed, went if tail is None else tail])
            yield Line(*place(ends), style=style("guess", dash="dot"))
        yield Points(*place(guessed[None]), label="your guess", style="guess")

    def verdict(self, snapshot: StudySnapshot) -> str:
        if (outcome := self._outcome(snapshot)) is None:
            return "Your guess is on the map. Now step, and see."
        (went, tail), guessed = outcome, self._coded(snapshot)
        if tail is not None:
            way, yours = (went - tail)[self.columns], (guessed - tail)[self.columns]
            lengths = np.linalg.norm(way) * np.linalg.norm(yours)
            if lengths > _SAME:
                angle = np.degrees(np.arccos(np.clip(way @ yours / lengths, -1, 1)))
                return f"Your guess was {angle:.0f}° off the direction that the method chose."
        miss = np.linalg.norm((went - guessed)[self.columns])
        where = text.vector(snapshot.problem.region.to_natural(went)[self.columns], 3)
        # A range is 2 in coded units.
        share = text.number(100 * miss / 2, 2)
        return f"The method went to {where}. Your guess was {share}% of the range away."
