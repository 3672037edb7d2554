"""Ways to say what is best: one response, a weighted sum, a utility, goals or desirability."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar, TypeAlias

import numpy as np

from .checks import finite_number, whole_number
from .constraints import Constraint, parse_constraint
from .factors import Array
from .formula import Formula
from .text import number

Values: TypeAlias = Mapping[str, Array]


class Objective:
    """Turns responses into what a search makes small."""

    kind: ClassVar[str]
    maximized: ClassVar[bool] = True

    @property
    def responses(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def label(self) -> str:
        """What `value` is called on an axis."""
        return self.kind

    def value(self, values: Values) -> Array:
        """The objective as people read it, in its own sign."""
        raise NotImplementedError

    def levels(self, values: Values) -> list[Array]:
        """What to minimize, most important first. Only goals have more than one level."""
        value = self.value(values)
        return [-value if self.maximized else value]


def _positive(value: float, what: str) -> float:
    if finite_number(value, what) <= 0:
        raise ValueError(f"{what} must be above zero, not {value!r}.")
    return float(value)


@dataclass(frozen=True)
class _Single(Objective):
    response: str

    def __post_init__(self) -> None:
        if not isinstance(self.response, str) or not self.response.strip():
            raise ValueError(
                f"Name one response to {self.kind}, not {self.response!r}. For several, use "
                "objective= with Weighted, Utility, Goals, Desirability or Pareto."
            )

    @property
    def responses(self) -> tuple[str, ...]:
        return (self.response,)

    @property
    def label(self) -> str:
        return self.response

    def value(self, values: Values) -> Array:
        return values[self.response]

    def __str__(self) -> str:
        return f"{self.kind} {self.response}"


class Minimize(_Single):
    kind = "minimize"
    maximized = False


class Maximize(_Single):
    kind = "maximize"


@dataclass(frozen=True, kw_only=True)
class Weighted(Objective):
    """Maximize a weighted sum of responses.

    Parameters
    ----------
    maximize, minimize : dict, optional
        ``{response: weight}`` for the responses to make large, and for those to make small.
        Weights are positive. They apply to natural units, so they are rates of exchange.

    Notes
    -----
    The objective is W = Σ w·y over the maximized responses − Σ w·y over the minimized ones,
    with the weights divided by their sum.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*,
    eqs. 9 and 10.

    Examples
    --------
    A minute's wait is worth three units of output:

    >>> objective = wb.Weighted(maximize={"output": 1}, minimize={"wait": 3})
    >>> print(wb.Problem(None, {"speed": (10, 60)}, objective=objective).objective)
    maximize 0.25 output - 0.75 wait
    """

    kind = "weighted"
    maximize: Mapping[str, float] = field(default_factory=dict)
    minimize: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for side in ("maximize", "minimize"):
            weights = getattr(self, side)
            if not isinstance(weights, Mapping):
                raise ValueError(f"Give {side} as {{response: weight}}, not {weights!r}.")
            checked = {k: _positive(w, f"The weight of {k!r}") for k, w in weights.items()}
            object.__setattr__(self, side, checked)
        if both := [name for name in self.maximize if name in self.minimize]:
            raise ValueError(f"{both[0]!r} is both maximized and minimized: choose one.")
        if not self.responses:
            raise ValueError("Give a weight to at least one response to maximize or minimize.")

    @property
    def responses(self) -> tuple[str, ...]:
        return (*self.maximize, *self.minimize)

    @property
    def label(self) -> str:
        return "weighted sum"

    @property
    def signed_weights(self) -> dict[str, float]:
        """The weights divided by their sum, and negative for the minimized responses."""
        signed = {**self.maximize, **{name: -weight for name, weight in self.minimize.items()}}
        total = sum(map(abs, signed.values()))
        return {name: weight / total for name, weight in signed.items()}

    def value(self, values: Values) -> Array:
        return np.sum([w * values[name] for name, w in self.signed_weights.items()], axis=0)

    def __str__(self) -> str:
        terms = " + ".join(f"{number(w)} {name}" for name, w in self.signed_weights.items())
        return f"maximize {terms.replace('+ -', '- ')}"


@dataclass(frozen=True)
class Utility(Objective):
    """Maximize a formula of the responses.

    Parameters
    ----------
    formula : str
        Arithmetic with ``+ - * / ^``, and functions such as ``log``, ``sqrt``, ``min`` and
        ``if(y < 1, a, b)``. A name with spaces or signs in it goes between backticks.

    Notes
    -----
    The formula is applied to the mean responses, U(E[Y]), so it expresses no attitude to risk.
    For expected utility, E[U(Y)], return the utility from the simulator and maximize that.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*.

    Examples
    --------
    >>> utility = wb.Utility("sqrt(profit) - wait^2")
    >>> float(utility.value({"profit": 400, "wait": 3}))
    11.0
    """

    kind = "utility"
    formula: str
    _parsed: Formula = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.formula, str):
            raise ValueError(
                "Give the utility as the text of a formula. For one that needs Python, return it "
                "from the simulator as a response and maximize that."
            )
        object.__setattr__(self, "_parsed", Formula(self.formula))
        if not self.responses:
            raise ValueError(f"The utility {self.formula!r} must use at least one response.")

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(self._parsed.names)

    def value(self, values: Values) -> Array:
        return np.asarray(self._parsed(values), dtype=float)

    def __str__(self) -> str:
        return f"maximize the utility {self.formula}"


@dataclass(frozen=True)
class Goal:
    """One target among `Goals`.

    Parameters
    ----------
    text : str
        One comparison, such as ``"wait <= 2"`` or ``"y == 5 ± 0.1"``.
    priority : int, default 1
        Priority 1 comes first. Several goals may share a priority.
    weight : float, default 1.0
        Multiplies the miss, in natural units. It acts only within the priority.

    Examples
    --------
    >>> goal = wb.Goal("wait <= 2", priority=2, weight=10)
    >>> goal.miss({"wait": np.array([1.5, 2.0, 3.5])}).tolist()
    [0.0, 0.0, 1.5]
    """

    text: str
    _: KW_ONLY
    priority: int = 1
    weight: float = 1.0
    target: Constraint = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        targets = parse_constraint(self.text)
        if len(targets) > 1:
            raise ValueError(f"{self.text!r} has two limits: give each as a goal of its own.")
        object.__setattr__(self, "target", targets[0])
        object.__setattr__(self, "priority", whole_number(self.priority, "A priority", 1))
        _positive(self.weight, f"The weight of {self.text!r}")

    def _deviations(self, values: Values) -> tuple[Array, Array]:
        """(n, p) with y + n − p = d: how far the response is under and over its target."""
        gap = values[self.target.response] - self.target.limit
        return np.maximum(-gap, 0.0), np.maximum(gap, 0.0)

    def miss(self, values: Values) -> Array:
        """The unwanted deviation from the target, before it is weighted.

        Parameters
        ----------
        values : dict
            ``{response: array}``.

        Returns
        -------
        ndarray
            The amount over the target for ``<=``, under it for ``>=``, and on either side,
            beyond any tolerance, for ``==``.
        """
        under, over = self._deviations(values)
        if self.target.op == "==":
            return np.maximum(under + over - (self.target.tolerance or 0.0), 0.0)
        return over if self.target.op == "<=" else under


@dataclass(frozen=True, init=False)
class Goals(Objective):
    """Pre-emptive goal programming: no gain at one priority pays for any loss at a higher one.

    Parameters
    ----------
    goals : sequence of str or Goal
        A plain string takes its place in the list, 1, 2, ..., as its priority.

    Notes
    -----
    A goal with target d has deviations n, p ≥ 0 such that y + n − p = d. Its miss is p for
    y ≤ d, n for y ≥ d, and n + p for y = d. The achievement at priority k is aₖ = Σ w·miss over
    the goals there, and (a₁, a₂, ...) is minimized in strict order. ``study.best.achievement``
    holds that vector. All points that meet every goal are equally good.

    References
    ----------
    Biles and Swain, *Strategies for Optimization of Multiple-Response Simulation Models*,
    eq. 15.

    Examples
    --------
    >>> goals = wb.Goals(["wait <= 2", "cost <= 80"])
    >>> print(goals)
    meet wait <= 2, then cost <= 80
    >>> [float(level) for level in goals.levels({"wait": 1.5, "cost": 95})]
    [0.0, 15.0]
    """

    kind = "goals"
    maximized = False
    goals: tuple[Goal, ...]

    def __init__(self, goals: Sequence[Goal | str]) -> None:
        if isinstance(goals, str) or not isinstance(goals, Sequence) or not goals:
            raise ValueError('Give a list of goals, such as ["wait <= 2", "cost <= 80"].')
        ranked = [
            goal if isinstance(goal, Goal) else Goal(goal, priority=place)
            for place, goal in enumerate(goals, 1)
        ]
        object.__setattr__(self, "goals", tuple(ranked))

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(goal.target.response for goal in self.goals))

    @property
    def label(self) -> str:
        return "total deviation from the goals"

    @property
    def by_priority(self) -> list[list[Goal]]:
        """The goals at each priority, most important first."""
        priorities = sorted({goal.priority for goal in self.goals})
        return [[goal for goal in self.goals if goal.priority == level] for level in priorities]

    def levels(self, values: Values) -> list[Array]:
        """The achievement vector (Biles and Swain, eq. 15)."""
        return [
            np.sum([goal.weight * goal.miss(values) for goal in goals], axis=0)
            for goals in self.by_priority
        ]

    def value(self, values: Values) -> Array:
        """For display only: points are ranked by `levels`."""
        return np.sum(self.levels(values), axis=0)

    def __str__(self) -> str:
        levels = (" and ".join(goal.text for goal in goals) for goals in self.by_priority)
        return "meet " + ", then ".join(levels)


@dataclass(frozen=True, kw_only=True)
class Desire:
    """How desirable each value of one response is, from 0 to 1, for `Desirability`.

    Parameters
    ----------
    target : float
        Where desirability reaches 1.
    low, high : float, optional
        Where it falls to 0. Give ``low`` if larger is better, ``high`` if smaller is, and both
        to hit the target.
    shape_low, shape_high : float, default 1.0
        The powers of the two ramps, Derringer and Suich's s and t. Above 1 is more demanding.
    weight : float, default 1.0
        The response's share of the geometric mean.

    Notes
    -----
    Between ``low`` and the target, d = ((y − low) / (target − low))ˢ. Between the target and
    ``high``, d = ((high − y) / (high − target))ᵗ. Beyond an end d is 0, and on a side with no
    end it is 1.

    Examples
    --------
    >>> larger_is_better = wb.Desire(low=70, target=90)
    >>> larger_is_better(np.array([60, 75, 90, 95])).tolist()
    [0.0, 0.25, 1.0, 1.0]
    """

    target: float
    low: float | None = None
    high: float | None = None
    shape_low: float = 1.0
    shape_high: float = 1.0
    weight: float = 1.0

    def __post_init__(self) -> None:
        target = finite_number(self.target, "A desire's target")
        if self.low is None and self.high is None:
            raise ValueError("Give a desire its low, its high or both: where it falls to zero.")
        if self.low is not None and finite_number(self.low, "A desire's low") >= target:
            raise ValueError(f"A desire's low ({self.low:g}) must be below its target.")
        if self.high is not None and finite_number(self.high, "A desire's high") <= target:
            raise ValueError(f"A desire's high ({self.high:g}) must be above its target.")
        for name in ("shape_low", "shape_high", "weight"):
            _positive(getattr(self, name), f"A desire's {name}")

    def ramps(self, y: Array) -> list[tuple[Array, float]]:
        """Each side's straight line, which is 0 at its end and 1 at the target.

        Parameters
        ----------
        y : ndarray
            Values of the response.

        Returns
        -------
        list of (ndarray, float)
            For each end that is given, the line's height at ``y``, not clipped, and its power.
        """
        sides = ((self.low, self.shape_low), (self.high, self.shape_high))
        return [((y - end) / (self.target - end), power) for end, power in sides if end is not None]

    def __call__(self, y: Array) -> Array:
        return np.min([np.clip(ramp, 0, 1) ** power for ramp, power in self.ramps(y)], axis=0)


@dataclass(frozen=True)
class Desirability(Objective):
    """Maximize the geometric mean of the responses' desirabilities.

    Parameters
    ----------
    desires : dict
        ``{response: Desire}``.

    Notes
    -----
    Derringer and Suich's overall desirability, with weights, is D = (Π dᵢ^wᵢ)^(1/Σw). It is 0
    when any one response is unacceptable. There, a search is guided by the distance to
    acceptable values.

    Examples
    --------
    >>> desires = {"yield": wb.Desire(low=70, target=90), "cost": wb.Desire(target=10, high=30)}
    >>> round(float(wb.Desirability(desires).value({"yield": 75, "cost": 8})), 3)
    0.5
    """

    kind = "desirability"
    desires: Mapping[str, Desire]

    def __post_init__(self) -> None:
        desires = dict(self.desires) if isinstance(self.desires, Mapping) else {}
        if not desires or not all(isinstance(desire, Desire) for desire in desires.values()):
            raise ValueError('Give desires as {"yield": Desire(low=70, target=90), ...}.')
        object.__setattr__(self, "desires", desires)

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(self.desires)

    def value(self, values: Values) -> Array:
        total = sum(desire.weight for desire in self.desires.values())
        parts = [d(values[name]) ** (d.weight / total) for name, d in self.desires.items()]
        return np.prod(parts, axis=0)

    def levels(self, values: Values) -> list[Array]:
        # D is flat where it is zero, so the distance to acceptable values shows a search the way.
        shortfalls = [
            np.maximum(-ramp, 0.0)
            for name, desire in self.desires.items()
            for ramp, _ in desire.ramps(values[name])
        ]
        return [np.sum(shortfalls, axis=0) - self.value(values)]

    def __str__(self) -> str:
        return f"maximize the desirability of {', '.join(self.desires)}"


def chosen_objective(
    minimize: str | None, maximize: str | None, objective: Objective | None
) -> Objective:
    """The objective named by exactly one of the three usual arguments."""
    if sum(given is not None for given in (minimize, maximize, objective)) != 1:
        raise ValueError("Give exactly one of minimize=, maximize= and objective=.")
    if minimize is not None:
        return Minimize(minimize)
    if maximize is not None:
        return Maximize(maximize)
    if not isinstance(objective, Objective):
        raise ValueError(
            f"objective= takes Weighted, Utility, Goals, Desirability or Pareto, not "
            f"{objective!r}. For one response use minimize= or maximize=."
        )
    return objective
