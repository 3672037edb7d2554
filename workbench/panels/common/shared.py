"""What the panels of one workbench have in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import traitlets

from ...formulation.problem import Problem
from ...workflows.challenge.attempts import entry_of
from .controls import Message


class Tab(Protocol):
    """A panel, as the one that opened it sees it."""

    message: Message


class Shared(traitlets.HasTraits):
    """The state that every tab follows. Each workbench has its own.

    Attributes
    ----------
    problem
        The problem as it stands, with its start, formulation and noise.
    locked
        Set during a challenge: the truth stays hidden, and the problem cannot be changed.
    presenting
        Whether Search and Design show their Present view, and other tabs larger text.
    """

    problem = traitlets.Instance(Problem)
    seed = traitlets.Int(1)
    show_truth = traitlets.Bool(True)
    locked = traitlets.Bool(False)
    presenting = traitlets.Bool(False)

    def __init__(self, problem: Problem, **state: object) -> None:
        super().__init__(problem=problem, **state)
        self.opener: Callable[..., Tab] | None = None

    @traitlets.validate("problem")
    def _not_an_attempt(self, proposal: traitlets.Bunch) -> Problem:
        # Search and Race would find its optimum for free.
        if entry_of(proposal.value) and not self.locked:
            raise ValueError(
                "This is the hidden problem of a challenge: play it in the Challenge tab."
            )
        return proposal.value

    @property
    def truth_visible(self) -> bool:
        return self.show_truth and not self.locked and self.problem.truth is not None

    def require_unlocked(self) -> None:
        """For any action that would replace the problem."""
        if self.locked:
            raise ValueError("A challenge is under way: finish or leave it first.")

    def open(self, tab: str, **what: object) -> Tab:
        """Bring a tab to the front, pass ``what`` to its `Panel.receive`, and return it."""
        if self.opener is None:
            raise ValueError(f"This panel stands alone. Use a Workbench to go on in {tab}.")
        return self.opener(tab, **what)
