"""The plain records of a study: trials, steps and answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..formulation import text
from ..methods.marks import Mark
from ..methods.stop import StopReason


@dataclass(frozen=True, slots=True)
class Trial:
    """One simulator call. It has no responses until it is run, or if it failed with ``error``.

    ``number`` counts from 1. ``point`` is shared by replications, and is the id that marks use.
    """

    number: int
    point: int | None
    x: tuple[float, ...]
    stream: int | None = None
    mirrored: bool = False
    responses: Mapping[str, float] | None = None
    error: str = ""

    def finished(self, responses: Mapping[str, float] | None, error: str = "") -> Trial:
        return Trial(self.number, self.point, self.x, self.stream, self.mirrored, responses, error)


@dataclass(frozen=True, repr=False)
class Answer(text.Summarised):
    """The best settings so far.

    Attributes
    ----------
    x, responses : dict
        ``{name: value}`` in natural units.
    feasible : bool
        Whether those responses meet every constraint. With noise, `Study.confirm` tests it.
    basis : str
        ``"observed"`` (the mean of ``replications`` trials there), ``"predicted"`` (by a fit), or
        ``"chosen"`` (by hand, with no responses).
    value, achievement : float and tuple
        The objective, and for goals the deviation at each priority.
    standard_errors, intervals : dict
        For each response that has them. The intervals have the confidence ``level``.
    chance_feasible : float or None
        The chance that the true responses meet every limit, where it can be estimated.

    Examples
    --------
    >>> best = wb.optimize(wb.load_problem("two-constraints"), budget=20, seed=1).best
    >>> list(best.x), best.basis, list(best.intervals)
    (['x1', 'x2'], 'predicted', ['y0', 'y1', 'y2'])
    """

    x: dict[str, float]
    responses: dict[str, float]
    feasible: bool
    basis: str
    value: float | None = None
    achievement: tuple[float, ...] = ()
    replications: int = 0
    standard_errors: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    level: float = 0.9
    chance_feasible: float | None = None

    def described(self, name: str) -> str:
        """One response in words.

        Parameters
        ----------
        name : str
            The response.

        Returns
        -------
        str
            Its value, with its interval or standard error.
        """
        value = text.number(self.responses[name])
        if name in self.intervals:
            low, high = map(text.number, self.intervals[name])
            return f"{value} ({self.level:.0%} interval {low} to {high})"
        if name in self.standard_errors:
            return f"{value} (standard error {text.number(self.standard_errors[name], 2)})"
        return value

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        facts = {"settings": text.settings(self.x)}
        if self.basis == "chosen":
            return "Answer, chosen by hand", facts
        facts |= {f"{name}, {self.basis}": self.described(name) for name in self.responses}
        if self.achievement:
            facts["deviation at each priority"] = text.vector(self.achievement)
        facts["feasible"] = f"yes, as {self.basis}" if self.feasible else "no: it is infeasible"
        if self.chance_feasible is not None:
            facts["chance that it is feasible"] = f"{self.chance_feasible:.0%}"
        if self.basis == "observed":
            return f"Answer, observed in {text.count(self.replications, 'trial')}", facts
        return "Answer, predicted by a fit", facts


@dataclass(frozen=True, slots=True)
class Plan:
    """A block of trials that has yet to be run, with what to show meanwhile.

    ``kind`` is ``"search"``, ``"given"`` (trials that seed the study), ``"confirm"`` or
    ``"commit"`` (an answer chosen by hand). ``cut`` says that the budget cut the block short, and
    ``fresh_start`` that the method begins anew here, seeded with the trials before. ``blocks`` has
    a label for each trial of an earlier experiment that was run in blocks.
    """

    trials: tuple[Trial, ...]
    caption: str = ""
    marks: tuple[Mark, ...] = ()
    kind: str = "search"
    cut: bool = False
    fresh_start: bool = False
    blocks: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class Step:
    """One finished block, what was made of it, and the answer after it.

    Attributes
    ----------
    number : int
        Counts from 1.
    caption, marks : str and tuple of Mark
        What was said and drawn before the trials, then what the method made of their responses.
    rows : range
        The trials' places in `Study.trials`.
    best : Answer or None
        The answer after this step.
    stop : str or None
        Why the search ended, on the step that ended it.

    Examples
    --------
    >>> step = wb.Study(wb.load_problem("two-constraints"), "complex", seed=1).step()
    >>> step.number, step.rows, step.marks[0].label
    (1, range(0, 4), 'complex')
    """

    number: int
    plan: Plan
    caption: str
    marks: tuple[Mark, ...]
    rows: range
    best: Answer | None
    stop: StopReason | None = None

    @property
    def kind(self) -> str:
        """``"search"``, ``"given"`` (trials made earlier), ``"confirm"`` or ``"commit"``."""
        return self.plan.kind

    def __repr__(self) -> str:
        return f"Step {self.number}: {self.caption}"
