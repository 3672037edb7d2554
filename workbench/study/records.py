"""The plain records of a study: trials, steps and answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from ..analysis.fitted_problem import DOUBTFUL, SAFE
from ..formulation import text
from ..methods.marks import Mark
from ..methods.stop import StopReason

_APPRAISED = ("standard_errors", "intervals", "chance_feasible", "cautious", "caution_cost")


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
        For each response, allowing for the luck of the best trial and the bias of a method's own
        fit. The intervals have the confidence ``level``. Both are empty where no honest error can
        be had, and `Study.confirm` is then the way to get one.
    chance_feasible : float or None
        The chance that the true responses meet every limit, where it can be estimated.
    cautious : Answer or None
        If that chance is under 90%, the nearest setting at which it is 95%.
    caution_cost : float or None
        How much worse the objective is predicted to be there, in its own units.

    Examples
    --------
    >>> best = wb.optimize(wb.load_problem("two-constraints"), budget=20, seed=1).best
    >>> list(best.x), best.basis, list(best.intervals)
    (['x1', 'x2'], 'predicted', ['y0', 'y1', 'y2'])
    """

    x: dict[str, Any]
    responses: dict[str, float]
    feasible: bool
    basis: str
    value: float | None = None
    achievement: tuple[float, ...] = ()
    replications: int = 0
    standard_errors: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    level: float = 0.9
    chance_feasible: float | None = field(default_factory=lambda: None)
    cautious: Answer | None = field(default_factory=lambda: None)
    caution_cost: float | None = field(default_factory=lambda: None)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in _APPRAISED:
                raise AttributeError(f"An answer has no attribute {name!r}.")
            if appraise := vars(self).get("_appraise"):
                found = appraise()
                vars(self).update({key: getattr(found, key) for key in _APPRAISED}, _appraise=None)
            return vars(self)[name]

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def caution(self) -> str:
        """For an answer that may well be infeasible, the safer setting in words; else empty."""
        if (safe := self.cautious) is not None and self.caution_cost is not None:
            cost = text.number(abs(self.caution_cost), 2)
            return (
                f"The nearest setting that is {SAFE:.0%} sure to be feasible is "
                f"{text.settings(safe.x)}; its objective is "
                f"{'worse' if self.caution_cost >= 0 else 'better'} by {cost}."
            )
        if self.chance_feasible is not None and self.chance_feasible < DOUBTFUL:
            return f"These trials show no setting that is {SAFE:.0%} sure to be feasible."
        return ""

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
            facts["chance that it is feasible"] = text.percent(self.chance_feasible)
        if self.caution:
            facts["to be safe"] = self.caution
        if not self.standard_errors:
            facts["errors"] = "none can be stated from these trials: confirm() runs fresh ones"
        if self.basis == "observed":
            return f"Answer, observed in {text.count(self.replications, 'trial')}", facts
        return "Answer, predicted by a fit", facts


def deferred(answer: Answer, appraise: Callable[[], Answer]) -> Answer:
    """A copy that takes its errors and chances from ``appraise()``, when one is first read.

    That may take as long as the search did, and a race never reads them.
    """
    copy = replace(answer)
    # These fields have factories, and so no class attribute to keep `__getattr__` from running.
    for name in _APPRAISED:
        del vars(copy)[name]
    vars(copy)["_appraise"] = appraise
    return copy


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
