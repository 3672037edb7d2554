"""The responses that a problem follows, and how a simulator's output becomes them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import unknown
from .constraints import KnownLimit
from .formula import Formula, Value


@dataclass(frozen=True)
class Response:
    """How one output is labelled.

    Parameters
    ----------
    unit : str, default ""
        Shown on axes and in tables.
    description : str, default ""
        What it measures.

    Examples
    --------
    >>> labels = {"wait": wb.Response("min", "Mean time in the queue"), "cost": "$"}
    >>> problem = wb.Problem(None, {"speed": (10, 60)}, minimize="cost", responses=labels)
    >>> problem.responses["wait"].unit
    'min'
    """

    unit: str = ""
    description: str = ""


def _as_formula(text: str) -> Formula | None:
    try:
        formula = Formula(text)
    except ValueError:
        return None
    return formula if formula.names and formula.names != (text,) else None


def _as_number(value: object) -> float | None:
    if isinstance(value, float):
        return float(value)
    if value is None or isinstance(value, str | bytes | complex):
        return None
    try:
        return float(np.asarray(value).item())
    except (TypeError, ValueError, OverflowError):
        return None


class Responses(Mapping[str, Response]):
    """The declared responses, then any others that the objective and constraints name.

    An undeclared name that reads as a formula, such as ``cost / orders``, is derived from the
    other responses and the inputs, unless the simulator returns it under that very name.
    ``closed`` says that the simulator returns nothing but the declared responses. The formula of a
    ``known`` limit such as ``a + b <= 1`` is no response, but its value is recorded with them.
    """

    def __init__(
        self,
        declared: Mapping[str, Response | str] | Sequence[str],
        needed: Sequence[str],
        inputs: Sequence[str],
        closed: bool = False,
        known: Sequence[KnownLimit] = (),
    ) -> None:
        self._recorded = {
            limit.response: limit.left
            for limit in known
            if limit.right is None and limit.op not in "<>" and limit.response not in inputs
        }
        if not isinstance(declared, Mapping):
            declared = dict.fromkeys([declared] if isinstance(declared, str) else declared, "")
        self.declared = {
            name: given if isinstance(given, Response) else Response(str(given))
            for name, given in declared.items()
        }
        self._responses = self.declared | {k: Response() for k in needed if k not in declared}
        self.names = tuple(self._responses)
        for name in self.names:
            if not isinstance(name, str) or not name.strip():
                raise ValueError(f"A response's name must be some text, not {name!r}.")
            if name in inputs:
                raise ValueError(
                    f"{name!r} is a factor or parameter, so it cannot be a response too."
                )
        formulas = {name: _as_formula(name) for name in needed if name not in declared}
        self.derived = {name: formula for name, formula in formulas.items() if formula}
        sources = (self.derived[k].names if k in self.derived else (k,) for k in self.names)
        self.measured = tuple(dict.fromkeys(k for ks in sources for k in ks if k not in inputs))
        for name in self.measured if closed and declared else ():
            if name not in declared:
                raise unknown("response", name, declared)

    def __getitem__(self, name: str) -> Response:
        return self._responses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._responses)

    def __len__(self) -> int:
        return len(self._responses)

    def __repr__(self) -> str:
        return repr(self._responses)

    def numbers(self, returned: object) -> dict[str, float]:
        """What a simulator returned, as ``{name: number}``. Other extras are left out."""
        if hasattr(returned, "items"):
            items = returned.items()
        elif len(self.measured) == 1:
            items = [(self.measured[0], returned)]
        else:
            raise ValueError(
                f"The simulator returned {returned!r:.60}; it must return a dict with "
                f"{', '.join(self.measured)}."
            )
        outputs = {}
        for name, value in items:
            if (number := _as_number(value)) is not None:
                outputs[str(name)] = number
            elif name in self._responses:
                raise ValueError(f"The response {name!r} is {value!r:.60}, not a number.")
        return outputs

    def derive(
        self, inputs: Mapping[str, ArrayLike], outputs: Mapping[str, Value]
    ) -> dict[str, Value]:
        """The outputs with the derived responses added."""
        values = dict(outputs)
        for name in self.names:
            if name in values:
                continue
            formula = self.derived.get(name)
            known = {**outputs, **inputs}
            if formula is None or any(used not in known for used in formula.names):
                given = ", ".join(outputs) or "none"
                raise ValueError(f"The response {name!r} is missing (responses given: {given}).")
            values[name] = formula(known)
        return values

    def complete(
        self, inputs: Mapping[str, ArrayLike], outputs: Mapping[str, float]
    ) -> dict[str, float]:
        """One trial's responses, checked to be all there and finite."""
        values = self.derive(inputs, outputs)
        for name in self.names:
            if not math.isfinite(values[name]):
                raise ValueError(f"The response {name!r} is {values[name]}, not a finite number.")
        values |= {k: formula(inputs) for k, formula in self._recorded.items() if k not in values}
        return {name: float(value) for name, value in values.items() if name not in inputs}
