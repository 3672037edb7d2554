"""Why a search ends."""

from __future__ import annotations

from enum import Enum


class Stop(Enum):
    """The kinds of ending, each with its sentence."""

    BUDGET = "The budget is spent."
    FINISHED = "The method has finished its plan."
    CONVERGED = "The search has converged."
    STALLED = "The search has stopped improving."
    FLAT = "The response shows no slope to follow."
    STEP_SIZE = "The steps have become smaller than the size asked for."
    TOLERANCE = "The gains have become smaller than the tolerance."
    ECONOMIC = "Further search is not expected to repay its cost."
    INFEASIBLE = "No feasible point was found: the answer is infeasible."
    FAILURES = "The simulator keeps failing."

    def because(self, detail: str = "") -> StopReason:
        return StopReason(f"{self.value} {detail}".strip(), self)


class StopReason(str):
    """The sentences that say why a study ended; ``kind`` is the `Stop` among them."""

    kind: Stop

    def __new__(cls, text: str, kind: Stop = Stop.FINISHED) -> StopReason:
        reason = super().__new__(cls, text)
        reason.kind = kind
        return reason
