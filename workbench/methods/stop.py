"""Why a search ends."""

from __future__ import annotations

from enum import Enum


class Stop(Enum):
    """The kinds of ending, each with its sentence. ``study.stop_reason.kind`` is one of them.

    Attributes
    ----------
    BUDGET
        The simulator calls are spent.
    FINISHED, CONVERGED, FLAT
        The method has completed its plan, closed on a point, or found no slope to follow.
    STALLED
        The method, or the rule `Stall`, has seen no improvement for some time.
    STEP_SIZE, TOLERANCE, ECONOMIC
        The steps or the gains have become small, or the search no longer repays its cost.
    INFEASIBLE
        The answer breaks a limit, whatever it was that ended the search.
    FAILURES
        The simulator keeps failing.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), "simplex", budget=10, seed=1)
    >>> study.stop_reason.kind is wb.Stop.BUDGET
    True
    """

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
        """This ending with its particulars, for a method to return.

        Parameters
        ----------
        detail : str, default ""
            Sentences to follow the ending's own.

        Returns
        -------
        StopReason
            The whole text, whose ``kind`` is this member.
        """
        return StopReason(f"{self.value} {detail}".strip(), self)


class StopReason(str):
    """The sentences that say why a study ended; ``kind`` is the `Stop` among them."""

    kind: Stop

    def __new__(cls, text: str, kind: Stop = Stop.FINISHED) -> StopReason:
        reason = super().__new__(cls, text)
        reason.kind = kind
        return reason
