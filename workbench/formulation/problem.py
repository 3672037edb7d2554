"""A simulator with its factors, responses, objective and constraints."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .checks import finite_number, unknown, whole_number
from .constraints import Constraint, parse_constraint
from .criteria import Criteria
from .factors import Array, Choice, Factor, FactorsLike
from .objectives import Objective, chosen_objective
from .region import Region
from .responses import Response, Responses
from .text import Summarised, number, settings, with_unit

Simulator: TypeAlias = Callable[[dict[str, Any], np.random.Generator], Any]
Truth: TypeAlias = Callable[[Mapping[str, Any]], Mapping[str, Any]]

_MOST_NOISE = 1e50  # Sums of squares must not overflow.


@dataclass(frozen=True)
class Parameter:
    """An input held at ``value``. With bounds or ``levels`` it can be made a factor."""

    value: float | str
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    levels: tuple[float | str, ...] = ()
    unit: str = ""
    integer: bool = False
    description: str = ""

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
            Choice(self.levels).require(name, value)
        if self.levels or isinstance(self.value, str):
            return value
        setting = finite_number(value, repr(name))
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= setting <= high:
            raise ValueError(
                f"{name} = {setting:g} is outside its bounds: keep it from {low:g} to {high:g}."
            )
        return round(setting) if self.integer else setting


class Problem(Summarised):
    """What to simulate, over which settings, and what counts as best.

    Parameters
    ----------
    simulate
        ``simulate(x, rng)`` takes ``{name: value}`` in natural units and a seeded generator. It
        returns ``{response: value}``, or one number if there is one response. None when trials
        are run elsewhere.
    factors
        ``{name: (low, high)}``, or a `Factor` for units and whole numbers.
    minimize, maximize, objective
        Exactly one: a response's name, or an objective over several responses.
    constraints
        Such as ``"wait <= 2"``, ``"y == 5 ± 0.1"`` or ``"x1 + x2 >= 3"``.
    start
        Where a search begins. Factors left out begin at their centre.
    responses
        Further responses to follow, as names or as ``{name: unit}`` or ``{name: Response}``.
    parameters
        Other inputs, passed to ``simulate`` in ``x`` beside the factors.
    truth, optimum
        When known: the noise-free responses, vectorised over ``{name: array}``; the best settings.
    budget
        The number of trials that a study gets by default.
    noise_scale, added_noise
        See `with_noise`.
    model
        The plain data from which a problem file rebuilds ``simulate``.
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
        start: Mapping[str, float] | None = None,
        responses: Mapping[str, Response | str] | Sequence[str] = (),
        parameters: Mapping[str, Parameter | float | str] | None = None,
        name: str = "",
        description: str = "",
        source: str = "",
        truth: Truth | None = None,
        optimum: Mapping[str, float] | None = None,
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
        self.factors = Region(factors)
        self.parameters = {
            key: given if isinstance(given, Parameter) else Parameter(given)
            for key, given in (parameters or {}).items()
        }
        if both := [key for key in self.parameters if key in self.factors]:
            raise ValueError(f"{both[0]!r} is both a factor and a parameter: keep one.")
        self.objective = chosen_objective(minimize, maximize, objective)
        texts = [constraints] if isinstance(constraints, str | Constraint) else constraints or ()
        self.constraints = tuple(limit for text in texts for limit in parse_constraint(text))
        self.responses = Responses(
            responses,
            needed=(*self.objective.responses, *(c.response for c in self.constraints)),
            inputs=(*self.factors, *self.parameters),
            closed=model is not None,
        )
        self.criteria = Criteria(self.objective, self.constraints, self.responses.names)
        self.start = self._settings({} if start is None else start, "start", self.factors.centre)
        self.optimum = None if optimum is None else self._settings(optimum, "the optimum")
        self.budget = None if budget is None else whole_number(budget, "budget", 1)
        self.noise_scale, self.added_noise = self._checked_noise(noise_scale, added_noise or {})

    def _settings(
        self, values: Mapping[str, float], what: str, default: Array | None = None
    ) -> dict[str, float]:
        return self.factors.named(self.factors.point(values, what, default))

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
        """A copy with some arguments changed. The known optimum goes when it may have moved."""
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
            start = [self.start.get(k, c) for k, c in zip(factors, factors.centre, strict=True)]
            arguments["start"] = factors.named(factors.runnable(start))
        return Problem(**arguments | changes)

    def with_noise(self, scale: float = 1.0, added: Mapping[str, float] | None = None) -> Problem:
        """A copy that observes truth + ``scale`` × (simulated − truth), plus normal noise.

        ``added`` gives that normal noise's standard deviation for each response.
        """
        return self.replace(noise_scale=scale, added_noise=added)

    def varying(self, names: Sequence[str]) -> Problem:
        """A copy whose factors are the named factors and parameters; the rest are held."""
        inputs = self.inputs
        factors = {}
        for name in names:
            if name not in inputs:
                raise unknown("factor or parameter", name, inputs)
            given = inputs[name]
            if given.low is None or given.high is None:
                raise ValueError(f"{name!r} has no numeric range, so it cannot be searched over.")
            factors[name] = Factor(
                given.low, given.high, given.unit, given.integer, given.description
            )
        return self.replace(
            factors=factors,
            parameters={name: given for name, given in inputs.items() if name not in factors},
            start={name: inputs[name].value for name in factors},
        )

    @property
    def inputs(self) -> dict[str, Parameter]:
        """Everything that can be set: the factors at their start, then the parameters."""
        return {
            name: Parameter(
                self.start[name],
                factor.low,
                factor.high,
                unit=factor.unit,
                integer=factor.integer,
                description=factor.description,
            )
            for name, factor in self.factors.items()
        } | self.parameters

    def with_parameters(self, x: Mapping[str, Any]) -> dict[str, Any]:
        """``x`` with the held value of every parameter that it does not set."""
        return {**x, **{k: held.value for k, held in self.parameters.items() if k not in x}}

    def observe(self, x: Mapping[str, Any], rng: np.random.Generator) -> dict[str, float]:
        """Run one trial. Raises if the simulator does, or a response is missing or not finite."""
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

    def true_responses(self, points: ArrayLike) -> Array:
        """The noise-free responses at natural-unit points; the last axis becomes the responses."""
        if self.truth is None:
            raise ValueError("The true responses of this problem are not known.")
        natural = np.asarray(points, dtype=float)
        inputs = self.with_parameters({k: natural[..., i] for i, k in enumerate(self.factors)})
        values = self.responses.derive(inputs, self.truth(inputs))
        columns = [np.broadcast_to(values[name], natural.shape[:-1]) for name in self.responses]
        return np.stack(columns, axis=-1).astype(float)

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        ranges = (
            f"{with_unit(name, factor.unit)} from {number(factor.low)} to {number(factor.high)}"
            for name, factor in self.factors.items()
        )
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
