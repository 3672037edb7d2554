"""The editor of what counts as best: the objective in any of its forms, and the limits."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from ...formulation.objectives import (
    Desirability,
    Desire,
    Goal,
    Goals,
    Maximize,
    Minimize,
    Objective,
    Utility,
    Values,
    Weighted,
)
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...workflows.problem import restating
from . import controls
from .controls import Html, Message, set_quietly
from .shared import Shared
from .typed import as_text, typed_numbers

_UNUSED = "not used"
_DESIRE_FIELDS = {
    "low": ("low", "At or below this the desirability is 0. Leave it empty if smaller is better."),
    "target": ("target", "Where the desirability reaches 1."),
    "high": ("high", "At or above this the desirability is 0. Leave it empty if larger is better."),
    "shape_low": ("power below", "Above 1, only values close under the target are desirable."),
    "shape_high": ("power above", "Above 1, only values close over the target are desirable."),
    "weight": ("weight", "This response's share in the geometric mean."),
}


class _Rows(widgets.VBox):
    """Rows of like controls. They are reused, so that typing in one never loses the cursor."""

    def __init__(
        self,
        make: Callable[[], list[widgets.ValueWidget]],
        react: Callable[[], object],
        message: Message,
    ) -> None:
        super().__init__()
        self._make, self._react, self._message = make, react, message
        self.cells: list[list[widgets.ValueWidget]] = []
        self.add_class("wb-column")

    def set(self, rows: Sequence[Sequence[object]]) -> None:
        lines = list(self.children[: len(rows)])
        del self.cells[len(rows) :]
        while len(lines) < len(rows):
            self.cells.append(self._make())
            controls.on_change(self.cells[-1], self._react, self._message)
            lines.append(controls.row(*self.cells[-1], classes="wb-cells"))
        for cells, values in zip(self.cells, rows, strict=True):
            for cell, value in zip(cells, values, strict=True):
                set_quietly(cell, **value if isinstance(value, dict) else {"value": value})
        controls.refill(self, lines)

    @property
    def values(self) -> list[list[Any]]:
        return [[cell.value for cell in cells] for cells in self.cells]


def _whole_line(control: widgets.ValueWidget) -> widgets.ValueWidget:
    return controls.classed(control, "wb-whole-line")


def _limit_row() -> list[widgets.ValueWidget]:
    hint = "A limit, such as wait <= 2 or, on factors alone, s < S. Empty it to drop it."
    return [_whole_line(controls.entry("", "", hint, "add a limit, like wait <= 2"))]


def _goal_row() -> list[widgets.ValueWidget]:
    hint = "A target, with <=, >= or ==. Empty it to drop it."
    return [
        _whole_line(controls.entry("", "", hint, "add a goal, like cost <= 80")),
        controls.whole("priority", 1, "Priority 1 is met first, whatever it costs the others."),
        controls.decimal("weight", 1, "Weighs goals of the same priority against each other."),
    ]


def _weight_row() -> list[widgets.ValueWidget]:
    ways = ["maximize", "minimize", _UNUSED]
    return [
        _whole_line(controls.choice("", ways, "Which way this response is wanted.")),
        controls.decimal("weight", 1, "The weights are divided by their sum."),
    ]


def _desire_row() -> list[widgets.ValueWidget]:
    used = _whole_line(controls.tick("", False, "Count this response."))
    return [used, *(controls.entry(label, "", hint) for label, hint in _DESIRE_FIELDS.values())]


class FormulationEditor(widgets.VBox):
    """Edits the objective and constraints of ``shared.problem``, and follows it.

    ``observed`` gives the trials so far, as columns by name. They size the first goals that are
    suggested, and show which other responses the simulator returns.
    """

    def __init__(self, shared: Shared, observed: Callable[[], Values] = dict) -> None:
        self.shared, self._observed = shared, observed
        self.message = message = Message()
        self._earlier: dict[str, Objective] = {}
        self.kind = controls.choice("objective", list(restating.KINDS), "What counts as best.")
        self.hint = Html(classes="wb-hint")
        self.response = controls.choice("response", (), "The response to optimize.")
        self.formula = controls.entry("utility", "", "A formula, like log(profit) - wait^2.")
        self.weights = _Rows(_weight_row, self._read_objective, message)
        self.ways = _Rows(lambda: _weight_row()[:1], self._read_objective, message)
        self.goals = _Rows(_goal_row, self._read_objective, message)
        self.desires = _Rows(_desire_row, self._read_objective, message)
        self.limits = _Rows(_limit_row, self._read_limits, message)
        self._forms = {
            self.response: (Maximize, Minimize),
            controls.classed(self.formula, "wb-stacked"): (Utility,),
            self.weights: (Weighted,),
            self.ways: (Pareto,),
            self.goals: (Goals,),
            self.desires: (Desirability,),
        }
        controls.on_change(self.kind, self._change_kind, message)
        controls.on_change([self.response, self.formula], self._read_objective, message)
        limits = [Html("subject to"), self.limits]
        super().__init__([self.kind, self.hint, *self._forms, *limits, message])
        self.add_class("wb-column")
        self._shown: Problem | None = None
        shared.observe(self.refresh, "problem")
        self.refresh()

    def refresh(self, _change: object = None) -> None:
        problem, objective = self.shared.problem, self.shared.problem.objective
        if self._shown is None or problem.responses.measured != self._shown.responses.measured:
            self._earlier = {}
        self._shown, self._earlier[objective.kind] = problem, objective
        self._names = names = tuple(
            dict.fromkeys([*problem.responses.measured, *objective.responses])
        )
        self.message.clear()
        set_quietly(self.kind, value=objective.kind if objective.kind in restating.KINDS else None)
        self.hint.say(restating.KINDS.get(objective.kind, str(objective)))
        for form, kinds in self._forms.items():
            controls.show(form, isinstance(objective, kinds))
        self.limits.set([[str(limit)] for limit in (*problem.constraints, "")])
        if isinstance(objective, Maximize | Minimize):
            set_quietly(self.response, options=names, value=objective.response)
        elif isinstance(objective, Utility):
            set_quietly(self.formula, value=objective.formula)
        elif isinstance(objective, Weighted):
            self.weights.set([_weight_values(objective, name) for name in names])
        elif isinstance(objective, Pareto):
            ways = {k: way for way in ("minimize", "maximize") for k in getattr(objective, way)}
            self.ways.set([[{"value": ways.get(k, _UNUSED), "description": k}] for k in names])
        elif isinstance(objective, Goals):
            rows = [[str(goal.target), goal.priority, goal.weight] for goal in objective.goals]
            self.goals.set([*rows, ["", max(goal.priority for goal in objective.goals) + 1, 1]])
        elif isinstance(objective, Desirability):
            self.desires.set([self._desire_values(objective.desires, name) for name in names])

    def _desire_values(self, desires: Mapping[str, Desire], name: str) -> list[dict[str, object]]:
        used = name in desires
        desire = desires.get(name) or restating.usual_desire(
            self.shared.problem, name, self._observed()
        )
        fields: list[dict[str, object]] = [
            {"value": as_text(getattr(desire, k)), "disabled": not used} for k in _DESIRE_FIELDS
        ]
        return [{"value": used, "description": name}, *fields]

    def _apply(self, **changes: Any) -> None:
        if self.shared.locked:
            self.refresh()
            raise ValueError("The problem cannot be changed during a challenge.")
        restate = partial(restating.restated, self.shared.problem, self._observed(), **changes)
        self.shared.problem, moved = restating.telling(restate)
        self.message.say(moved)

    def _change_kind(self) -> None:
        kind = self.kind.value
        objective = self._earlier.get(kind)
        self._apply(
            objective=objective or restating.suggested(self.shared.problem, kind, self._observed())
        )

    def _read_limits(self) -> None:
        self._apply(constraints=[text for (text,) in self.limits.values if text.strip()])

    def _read_objective(self) -> None:
        objective = self._typed_objective(self.kind.value)
        if objective != self.shared.problem.objective:
            self._apply(objective=objective)

    def _typed_objective(self, kind: str) -> Objective:
        if kind == "utility":
            return Utility(self.formula.value)
        if kind == "goals":
            rows = [row for row in self.goals.values if row[0].strip()]
            return Goals([Goal(text, priority=p, weight=w) for text, p, w in rows])
        if kind == "weighted":
            named = list(zip(self._names, self.weights.values, strict=True))
            return Weighted(
                maximize={name: w for name, (way, w) in named if way == "maximize"},
                minimize={name: w for name, (way, w) in named if way == "minimize"},
            )
        if kind == "pareto":
            chosen = list(zip(self._names, self.ways.values, strict=True))
            return Pareto(
                minimize=[name for name, (way,) in chosen if way == "minimize"],
                maximize=[name for name, (way,) in chosen if way == "maximize"],
            )
        if kind == "desirability":
            named = list(zip(self._names, self.desires.values, strict=True))
            if not any(row[0] for _, row in named):
                raise ValueError("Tick at least one response.")
            return Desirability({name: _desire(name, row[1:]) for name, row in named if row[0]})
        return (Maximize if kind == "maximize" else Minimize)(self.response.value)


def _weight_values(objective: Weighted, name: str) -> list[dict[str, object]]:
    sides = {"maximize": objective.maximize, "minimize": objective.minimize}
    way = next((way for way, weights in sides.items() if name in weights), _UNUSED)
    weight = sides.get(way, {}).get(name, 1)
    return [{"value": way, "description": name}, {"value": weight, "disabled": way == _UNUSED}]


def _desire(name: str, typed: Sequence[str]) -> Desire:
    given: dict[str, float] = {}
    for (field, (label, _)), text in zip(_DESIRE_FIELDS.items(), typed, strict=True):
        numbers = typed_numbers(text, f"the {label} of {name}") if text.strip() else []
        if len(numbers) > 1 or (field == "target" and not numbers):
            raise ValueError(f"Give one number as the {label} of {name}, like 0.25.")
        given |= {field: numbers[0]} if numbers else {}
    return Desire(**given)
