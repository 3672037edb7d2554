"""A simulator with its factors, responses, objective and constraints."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .checks import finite_number, unknown, whole_number
from .constraints import Constraint, KnownLimit
from .criteria import Criteria
from .factors import Array, Choice, Factor, FactorsLike, position
from .formula import Value
from .objectives import Objective, chosen_objective
from .region import Region
from .responses import Response, Responses
from .sorting import sorted_constraints
from .text import Summarised, settings, with_unit

# Only a model's author knows which of its inputs are numbers, text or arrays.
Simulator: TypeAlias = Callable[[dict[str, Any], np.random.Generator], object]
Truth: TypeAlias = Callable[[Mapping[str, Any]], Mapping[str, Value]]
Setting = TypeVar("Setting")

_MOST_NOISE = 1e50  # Sums of squares must not overflow.


@dataclass(frozen=True)
class Parameter:
    """An input that is held at one value. With bounds, `Problem.varying` can make it a factor.

    Parameters
    ----------
    value : float or str
        What the simulator gets, in ``x`` beside the factors.
    low, high : float, optional
        The range over which it may be varied.
    levels : tuple of float or str, default ()
        The settings of a qualitative input, for a design to compare.
    unit : str, default ""
        Shown on axes and in tables.
    integer : bool, default False
        Whether it takes only whole numbers.
    description : str, default ""
        Shown in reports.
    log, step : bool and float, optional
        As for `Factor`, when it is varied.

    Examples
    --------
    >>> held = {"wage": wb.Parameter(18, 12, 30, unit="$/h"), "rule": "FIFO"}
    >>> problem = wb.Problem(None, {"speed": (10, 60)}, minimize="cost", parameters=held)
    >>> problem.with_parameters({"speed": 40})
    {'speed': 40, 'wage': 18, 'rule': 'FIFO'}
    >>> problem.varying(["speed", "wage"]).factors
    {'speed': (10.0, 60.0), 'wage': (12.0, 30.0)}
    """

    value: float | str
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    levels: tuple[float | str, ...] = ()
    unit: str = ""
    integer: bool = False
    description: str = ""
    log: bool = False
    step: float | None = None

    def checked(self, name: str, value: float | str) -> float | str:
        """A setting of this input as the simulator gets it.

        Parameters
        ----------
        name : str
            What an error calls the input.
        value : float or str
            One of its levels, or a number within its bounds.

        Returns
        -------
        float or str
            The value, rounded if it must be whole.
        """
        if self.levels:
            return self.levels[position(Choice(self.levels), name, value)]
        if isinstance(self.value, str):
            return value
        setting = finite_number(value, repr(name))
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= setting <= high:
            raise ValueError(
                f"{name} = {setting:g} is outside its bounds: keep it from {low:g} to {high:g}."
            )
        if self.step and self.low is not None and self.high is not None:
            alone = Region({name: as_factor(name, self)})
            return alone.named(alone.recorded({name: setting}, "the settings"))[name]
        return round(setting) if self.integer else setting


def as_factor(name: str, held: Parameter) -> Factor:
    """A parameter's range or, if it has none, its levels."""
    if held.low is not None and held.high is not None:
        plain = Factor(held.low, held.high, held.unit, held.integer, held.description)
        return replace(plain, log=held.log, step=held.step)
    if not held.levels:
        raise ValueError(f"{name!r} has no numeric range or levels, so it cannot be searched over.")
    return Choice(held.levels, description=held.description)


def _as_parameter(factor: Factor, value: float | str) -> Parameter:
    if isinstance(factor, Choice):
        levels = cast("tuple[float | str, ...]", factor.levels)
        return Parameter(value, levels=levels, description=factor.description)
    return Parameter(value, **vars(factor))


def levels_of(inputs: Mapping[str, Factor | Parameter]) -> dict[str, tuple[object, ...]]:
    """What each qualitative input can be."""
    held = {k: (v.value,) for k, v in inputs.items() if isinstance(v, Parameter)}
    return held | {k: levels for k, v in inputs.items() if (levels := getattr(v, "levels", ()))}


def checked_box(factors: FactorsLike) -> Region:
    box = Region(factors)
    for name, choice in box.choices.items():
        if len({str(level).strip() for level in choice.levels}) < len(choice.levels):
            raise ValueError(f"Two levels of {name!r} would look alike in a sheet: rename one.")
        for level in choice.levels:
            if not isinstance(level, str | bool):
                finite_number(level, f"A level of {name!r}, if it is not text,")
            elif not str(level).strip():
                raise ValueError(f"A level of {name!r} is blank: give it a name.")
    return box


def moved_start(region: Region, given: Array, names: Iterable[str]) -> str:
    """Says why a start is moved, if that changes the factors named by more than rounding."""
    whole, point = region.whole(given), region.runnable(given)
    off_steps = [
        k
        for k, f in region.items()
        if f.step and whole[region.column(k)] != given[region.column(k)]
    ]
    changed = [k for k in names if point[region.column(k)] != whole[region.column(k)]]
    if changed and (not region.equalities or region.tidied(whole) is None):
        why = f"breaks {region.broken(whole)}"
    elif off_steps and not np.allclose(whole, given, rtol=1e-9):
        why = f"is between two steps of {off_steps[0]}"
    else:
        return ""
    return f"The start {why}, so it is moved to {settings(region.named(point))}."


class Problem(Summarised):
    """What to simulate, over which settings, and what counts as best.

    A trial at the settings x gives random responses Y(x), whose means are y(x) = E[Y(x)]. The
    problem is to

        minimize or maximize    F(y(x))
        subject to              gⱼ(x, y(x)) ≤ dⱼ, ≥ dⱼ or = dⱼ,    j = 1, ..., m,
                                x in the region,

    where F is one response or an objective over several, and each gⱼ is a response or a formula.
    The region is set by each factor's bounds, steps or levels, and by the known limits. Only
    trials tell of y: no derivatives are needed.

    Parameters
    ----------
    simulate : callable or None
        Runs one trial, as ``simulate(x, rng)``. ``x`` is ``{name: value}`` in natural units, and
        ``rng`` is a seeded `numpy.random.Generator`, from which it should draw all its random
        numbers. It returns ``{response: value}``, or one number if there is one response. Give
        None when trials are run elsewhere, and use `Study.ask` and `Study.tell`.
    factors : dict
        The inputs x, as ``{name: (low, high)}``. A `Factor` in place of the pair adds a unit,
        whole numbers, steps or a log scale, and a `Choice` lists levels that have no order.
    minimize, maximize : str, optional
        The response to make small or large, or a formula such as ``"cost / orders"``. Give
        exactly one of ``minimize``, ``maximize`` and ``objective``.
    objective : Weighted, Utility, Goals, Desirability or Pareto, optional
        An objective over several responses.
    constraints : str or sequence of str, default ()
        Each compares a response or a formula with a number, by ``<=``, ``>=`` or ``==``:
        ``"wait <= 2"``, ``"1 <= wait <= 2"``, ``"y == 5 ± 0.1"`` or ``"cost / batch <= 3"``.
        A formula may use responses, factors and parameters. One that names no response is a
        known limit, such as ``"s < S"`` or ``"a + b + c == 1"``: see the notes.
    start : dict, optional
        Where a search begins, as ``{factor: value}``. Factors left out begin at their centre.
        A start that is not allowed is moved to the nearest that is, with a warning.
    responses : sequence of str or dict, default ()
        Responses to follow besides those that the objective and constraints name. As
        ``{name: unit}`` or ``{name: Response}`` it also labels them.
    parameters : dict, optional
        Inputs that are held, as ``{name: value}`` or ``{name: Parameter}``. ``simulate`` gets
        them in ``x``, beside the factors.
    name, description, source : str, default ""
        A title, a few sentences, and where the model comes from. Panels and reports show them.
    truth : callable, optional
        The means y(x), when they are known. ``truth(x)`` takes ``{name: array}`` and returns
        ``{response: array}``. Pictures and races use it; methods never do.
    optimum : dict, optional
        The best settings, when they are known, as ``{factor: value}``.
    budget : int, optional
        The number of trials that a study gets unless it is given another.
    noise_scale : float, default 1.0
        What the simulator's own noise is multiplied by. Any other value needs ``truth``.
    added_noise : dict, optional
        The standard deviation of normal noise to add to each response, as ``{response: sd}``.
    model : dict, optional
        The plain data from which a problem file rebuilds ``simulate``. `load_problem` sets it.

    Attributes
    ----------
    factors : Region
        Maps each name to its `Factor`, and converts points with ``to_coded`` and ``to_natural``.
    region : Region
        The factors that methods vary: all of them, less one for each known equality.
    responses : Responses
        Maps each name to its `Response`, in the order of the columns of an array of responses.
    objective : Objective
        F, whichever argument gave it.
    constraints : tuple of Constraint
        Each has a ``response``, ``op``, ``limit`` and ``tolerance``.
    criteria : Criteria
        Judges arrays of responses by the objective and the constraints on responses.
    start : dict
        The first setting of every factor.

    Raises
    ------
    ValueError
        If an argument is wrong. The message names the cause.

    See Also
    --------
    optimize : Search for the best settings.
    load_problem : A built-in problem, or one from a file.

    Notes
    -----
    No trial and no answer crosses a bound or a known limit. A known limit may also use ``<`` and
    ``>``, and have formulas on both sides. Its equalities must be linear or have a ``±``: any
    other is learnt, like a constraint on a response.

    Constraints on responses are learnt from trials, so a trial may break them. A feasible point
    always beats an infeasible one, and if none is found the answer is the point of least
    violation. An equality with no ``±`` is met within 0.2% of the range of that response seen.

    A trial fails if the simulator raises, or if a response is missing or not finite.

    Examples
    --------
    >>> def simulate(x, rng):
    ...     cost = 2 * x["speed"] + 900 / x["batch"] + rng.normal(0, 0.5)
    ...     return {"cost": cost, "wait": 30 / x["speed"] + x["batch"] / 100}
    >>> problem = wb.Problem(
    ...     simulate,
    ...     factors={"speed": (10, 60), "batch": wb.Factor(5, 120, unit="parts", integer=True)},
    ...     minimize="cost",
    ...     constraints=["wait <= 2"],
    ...     start={"speed": 40},
    ... )
    >>> problem
    Problem
      objective   minimize cost
      subject to  wait <= 2
      factors     speed from 10 to 60; batch (parts) from 5 to 120
      start       speed = 40, batch = 62
    >>> wb.optimize(problem, "complex", budget=30, seed=1).best.feasible
    True
    """

    def __init__(
        self,
        simulate: Simulator | None,
        factors: FactorsLike,
        *,
        minimize: str | None = None,
        maximize: str | None = None,
        objective: Objective | None = None,
        constraints: Iterable[str | Constraint] | str = (),
        start: Mapping[str, float | str] | None = None,
        responses: Mapping[str, Response | str] | Sequence[str] = (),
        parameters: Mapping[str, Parameter | float | str] | None = None,
        name: str = "",
        description: str = "",
        source: str = "",
        truth: Truth | None = None,
        optimum: Mapping[str, float | str] | None = None,
        budget: int | None = None,
        noise_scale: float = 1.0,
        added_noise: Mapping[str, float] | None = None,
        model: Mapping[str, Any] | None = None,
    ) -> None:
        if simulate is not None and not callable(simulate):
            raise ValueError(
                f"simulate must be a function of (x, rng), or None for trials run elsewhere, "
                f"not {simulate!r}."
            )
        self.simulate, self.truth, self.model = simulate, truth, model
        self.name, self.description, self.source = name, description, source
        box = checked_box(factors)
        self.parameters = {
            key: given if isinstance(given, Parameter) else Parameter(given)
            for key, given in (parameters or {}).items()
        }
        if both := [key for key in self.parameters if key in box]:
            raise ValueError(f"{both[0]!r} is both a factor and a parameter: keep one.")
        self.objective = chosen_objective(minimize, maximize, objective)
        texts = [constraints] if isinstance(constraints, str | Constraint) else constraints or ()
        held = {key: given.value for key, given in self.parameters.items()}
        declared = [responses] if isinstance(responses, str) else responses
        levels = levels_of({**box, **self.parameters})
        self.constraints, self.factors = sorted_constraints(texts, box, held, levels, declared)
        self.region = self.factors.free
        learnt = [c for c in self.constraints if not isinstance(c, KnownLimit)]
        self.responses = Responses(
            responses,
            needed=(*self.objective.responses, *(c.response for c in learnt)),
            inputs=(*self.factors, *self.parameters),
            closed=model is not None,
            known=[c for c in self.constraints if isinstance(c, KnownLimit)],
        )
        self.criteria = Criteria(self.objective, learnt, self.responses.names)
        for formula in self.responses.derived.values():
            formula.check_levels(levels)
        self.start = self._allowed({} if start is None else start, "start", self.factors.middle)
        self.optimum = None if optimum is None else self._allowed(optimum, "the optimum")
        self.budget = None if budget is None else whole_number(budget, "budget", 1)
        self.noise_scale, self.added_noise = self._checked_noise(noise_scale, added_noise or {})

    def _allowed(
        self, values: Mapping[str, float | str], what: str, default: Array | None = None
    ) -> dict[str, Any]:
        region = self.factors
        given = region.as_given(values, what, default)
        point = region.runnable(given)
        if what == "start" and (words := moved_start(region, given, values)):
            warnings.warn(words, stacklevel=3)
        return region.named(point)

    def _checked_noise(
        self, scale: float, added: Mapping[str, float]
    ) -> tuple[float, dict[str, float]]:
        for name in added:
            if name not in self.responses.declared and name not in self.responses.measured:
                raise unknown("response", name, self.responses.measured)
        sizes = {name: finite_number(sd, f"The noise on {name!r}") for name, sd in added.items()}
        if min([finite_number(scale, "The scale of the noise"), *sizes.values()]) < 0:
            raise ValueError("Noise cannot be negative: give zero or more.")
        if max([scale, *sizes.values()]) > _MOST_NOISE:
            raise ValueError(f"That noise is too large to work with: give at most {_MOST_NOISE:g}.")
        if scale != 1 and self.truth is None and self.simulate is not None:
            raise ValueError(
                "A simulator's own noise can be scaled only when its truth is known. Add noise "
                "with added= instead."
            )
        return float(scale), sizes

    def replace(self, **changes: Any) -> Problem:
        """A copy with some arguments changed. The known optimum goes when it may have moved.

        Parameters
        ----------
        **changes
            Any arguments of `Problem`. With new ``factors``, the start moves inside their bounds.

        Returns
        -------
        Problem
        """
        kept = "simulate factors objective constraints start parameters name description source"
        kept += " truth optimum budget noise_scale added_noise model"
        arguments = {key: getattr(self, key) for key in kept.split()}
        arguments["responses"] = self.responses.declared
        if changes.keys() & {"minimize", "maximize"}:
            arguments["objective"] = None
        moved = {"minimize", "maximize", "objective", "constraints", "factors", "parameters"}
        if changes.keys() & moved:
            arguments["optimum"] = None
        if "factors" in changes:
            factors = Region(changes["factors"])
            start = factors.named(factors.middle)
            for name in start.keys() & self.start.keys():
                with suppress(ValueError):  # A level that is gone, or a factor of another kind.
                    point = factors.vector(start | {name: self.start[name]})
                    start = factors.named(factors.runnable(point))
            if self.factors.limits:  # Nobody typed this start, so it is moved without a word.
                others: dict[str, Any] = arguments | changes | {"start": {}}
                region = Problem(**others).factors
                start = region.named(region.runnable(region.vector(start)))
            arguments["start"] = start
        return Problem(**arguments | changes)

    def with_noise(self, scale: float = 1.0, added: Mapping[str, float] | None = None) -> Problem:
        """A copy that observes truth + ``scale`` × (simulated − truth), plus normal noise.

        Parameters
        ----------
        scale : float, default 1.0
            At 0 the simulator's own noise is gone. Any value but 1 needs the problem's ``truth``.
        added : dict, optional
            The standard deviation of the normal noise, as ``{response: sd}``.

        Returns
        -------
        Problem
        """
        return self.replace(noise_scale=scale, added_noise=added)

    def varying(self, names: Sequence[str]) -> Problem:
        """A copy with other factors. The factors left out are held at their start.

        Parameters
        ----------
        names : sequence of str
            The factors, and the parameters with bounds or levels, that are to vary.

        Returns
        -------
        Problem
        """
        inputs = self.inputs
        factors = {}
        for name in names:
            if name not in inputs:
                raise unknown("factor or parameter", name, inputs)
            factors[name] = as_factor(name, inputs[name])
        return self.replace(
            factors=factors,
            parameters={name: given for name, given in inputs.items() if name not in factors},
            start={name: inputs[name].value for name in factors},
        )

    @property
    def inputs(self) -> dict[str, Parameter]:
        """Everything that can be set: the factors at their start, then the parameters."""
        varied = {
            name: _as_parameter(kind, self.start[name]) for name, kind in self.factors.items()
        }
        return varied | self.parameters

    def with_parameters(self, x: Mapping[str, Setting]) -> dict[str, Setting | float | str]:
        """Some settings, with the held value of every parameter that they leave out.

        Parameters
        ----------
        x : dict
            ``{name: value}`` in natural units.

        Returns
        -------
        dict
            What the simulator gets.
        """
        return {**x, **{k: held.value for k, held in self.parameters.items() if k not in x}}

    def observe(self, x: Mapping[str, float | str], rng: np.random.Generator) -> dict[str, float]:
        """Run one trial.

        Parameters
        ----------
        x : dict
            ``{factor: value}`` in natural units. It may also set parameters.
        rng : numpy.random.Generator
            The trial's random numbers.

        Returns
        -------
        dict
            ``{response: value}``, with any noise added and the formulas worked out.

        Raises
        ------
        ValueError
            If a response is missing or not finite. The simulator's own errors pass through.
        """
        if self.simulate is None:
            raise ValueError("This problem has no simulator: use ask() and tell(), or give it one.")
        inputs = self.with_parameters(x)
        outputs = self.responses.numbers(self.simulate(dict(inputs), rng))
        if self.noise_scale != 1 and self.truth is not None:
            for name, true in self.truth(inputs).items():
                if name in outputs:
                    outputs[name] = float(true + self.noise_scale * (outputs[name] - true))
        for name, sd in self.added_noise.items():
            outputs[name] = outputs.get(name, math.nan) + sd * float(rng.standard_normal())
        return self.responses.complete(inputs, outputs)

    def true_responses(self, points: ArrayLike | Mapping[str, Any]) -> Array:
        """The noise-free responses, for a problem whose ``truth`` is known.

        Parameters
        ----------
        points : array_like of shape (..., factors), or dict
            In natural units, with a choice as the place of its level. A dict is one point.

        Returns
        -------
        ndarray of shape (..., responses)
        """
        if self.truth is None:
            raise ValueError("The true responses of this problem are not known.")
        natural = (
            self.factors.vector(points)
            if isinstance(points, Mapping)
            else np.asarray(points, float)
        )
        region = self.region if natural.shape[-1] == len(self.region) else self.factors
        inputs = self.with_parameters(region.by_name(natural))
        values = self.responses.derive(inputs, self.truth(inputs))
        columns = [np.broadcast_to(values[name], natural.shape[:-1]) for name in self.responses]
        return np.stack(columns, axis=-1).astype(float)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        ranges = (self.factors.described(k, with_unit(k, f.unit)) for k, f in self.factors.items())
        facts = {
            "about": self.description,
            "objective": str(self.objective),
            "subject to": ", ".join(map(str, self.constraints)),
            "factors": "; ".join(ranges),
            "start": settings(self.start),
            "known optimum": settings(self.optimum or {}),
            "source": self.source,
        }
        return f"Problem {self.name}".strip(), {key: fact for key, fact in facts.items() if fact}
