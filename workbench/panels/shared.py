"""What the panels of one workbench have in common."""

from collections.abc import Callable
from typing import Any

import traitlets

from ..formulation.problem import Problem


class Shared(traitlets.HasTraits):
    """The state that every tab follows. Each workbench has its own.

    Attributes
    ----------
    problem
        The problem as it stands, with its start, formulation and noise.
    locked
        Set during a challenge: the truth stays hidden, and the problem cannot be changed.
    presenting
        Whether text and marks are enlarged for a projector.
    """

    problem = traitlets.Instance(Problem)
    seed = traitlets.Int(1)
    show_truth = traitlets.Bool(True)
    locked = traitlets.Bool(False)
    presenting = traitlets.Bool(False)

    def __init__(self, problem: Problem, **state: Any) -> None:
        super().__init__(problem=problem, **state)
        self.opener: Callable[..., Any] | None = None

    @property
    def truth_visible(self) -> bool:
        return self.show_truth and not self.locked and self.problem.truth is not None

    def open(self, tab: str, **what: Any) -> Any:
        """Bring a tab to the front, pass ``what`` to its `Panel.receive`, and return it."""
        if self.opener is None:
            raise ValueError(f"This panel stands alone. Use a Workbench to go on in {tab}.")
        return self.opener(tab, **what)
