"""The list of a problem's inputs, each ticked and given levels, or else held at one value."""

from collections.abc import Callable, Mapping, Sequence
from string import ascii_uppercase
from typing import TypeAlias

import ipywidgets as widgets

from ...formulation.problem import Parameter, Problem
from ...formulation.text import with_unit
from ...workflows.screening.plan import Level, levels_text, read_levels, usual_levels
from ...workflows.screening.usual_ranges import balance_of, inputs_within_limits
from ..common import controls
from ..common.controls import Html, Message, set_quietly

Varied: TypeAlias = Sequence[str] | Mapping[str, Sequence[Level]]
"""The names of the inputs to vary, or each one's levels."""


class InputRow(widgets.VBox):
    """One input. Its box has levels while it is ticked, and otherwise the value it is held at."""

    def __init__(
        self, name: str, given: Parameter, usual: Parameter, react: Callable[[], object]
    ) -> None:
        self.name, self.given, self._usual, self.message = name, given, usual, Message()
        self._react, self._comparing = react, False
        self._held = levels_text([given.value])
        self._levels = {mode: levels_text(usual_levels(usual, mode)) for mode in (False, True)}
        self._ticked = {False: False, True: False}
        about = with_unit(given.description or name, given.unit)
        known = levels_text(usual_levels(given, True))
        allowed = f" Known levels: {known}." if known else ""
        self.tick = controls.tick(name, False, f"{about}. Tick to vary it.")
        self.box = controls.entry("", self._held, f"{about}.{allowed}", "low, high")
        self.group = controls.choice("", list(ascii_uppercase), f"The group of {name}.")
        self.lowers = controls.tick("↓", False, f"Raising {name} should lower the response.")
        self.tick.layout.flex, self.box.layout.flex = "0 0 10.4em", "1 1 0"
        self.group.layout.flex, self.lowers.layout.flex = "0 0 3.4em", "0 0 2.3em"
        controls.on_change(self.tick, self._toggled, self.message)
        controls.on_change(self.box, self._typed, self.message)
        controls.on_change([self.group, self.lowers], react, self.message)
        super().__init__([controls.row(self.tick, self.box, self.group, self.lowers), self.message])

    def follow(self, given: Parameter, usual: Parameter) -> None:
        """What was typed stays, unless the problem itself has changed that very thing."""
        if given.value != self.given.value:
            self._held = levels_text([given.value])
        for mode in (False, True):
            if (levels := usual_levels(usual, mode)) != usual_levels(self._usual, mode):
                self._levels[mode] = levels_text(levels)
        self.given, self._usual = given, usual

    def set(self, comparing: bool, ticked: bool, levels: Sequence[Level] | None = None) -> None:
        self._ticked[comparing] = ticked
        if levels is not None:
            self._levels[comparing] = levels_text(levels)

    def present(self, comparing: bool, grouping: bool) -> None:
        self._comparing, ticked = comparing, self._ticked[comparing]
        set_quietly(self.tick, value=ticked)
        set_quietly(self.box, value=self._levels[comparing] if ticked else self._held)
        for control in (self.group, self.lowers):
            controls.show(control, grouping and ticked)

    def read(self) -> tuple[Level, ...]:
        """The levels, or the one held value. A fault is also shown under the row."""
        self.message.clear()
        try:
            levels = read_levels(self.name, self.given, self.box.value)
            if not self.tick.value and len(levels) != 1:
                raise ValueError(f"Give one value to hold {self.name} at, or tick it to vary it.")
        except ValueError as error:
            self.message.fail(error)
            raise ValueError(f"Correct the entry for {self.name}.") from error
        return levels

    def _toggled(self) -> None:
        self._ticked[self._comparing] = self.tick.value
        self._react()

    def _typed(self) -> None:
        if self.tick.value:
            self._levels[self._comparing] = self.box.value
        else:
            self._held = self.box.value
        self._react()


class Inputs(widgets.VBox):
    """Every factor and parameter. Screening and comparing each keep their own ticks and levels."""

    def __init__(self, react: Callable[[], object], message: Message) -> None:
        self._react, self._comparing = react, False
        self.rows: dict[str, InputRow] = {}
        self._balance: list[str] = []
        self._list, self._hint = controls.column(), Html(classes="wb-hint")
        self._list.layout.grid_gap = "1px"
        self._list.layout.max_height, self._list.layout.overflow = "27.5em", "auto"
        every = controls.button("All", self._tick_all, message, "Vary every input that has levels.")
        none = controls.button("None", lambda: self.tick_only(()), message, "Hold every input.")
        heading = Html("Inputs to vary", "wb-heading wb-grow")
        super().__init__([controls.row(heading, every, none), self._list, self._hint])
        controls.classed(self, "wb-column", "wb-card")

    def fill(self, problem: Problem) -> None:
        inputs, self._balance = inputs_within_limits(problem), balance_of(problem)
        self.rows = {
            name: InputRow(name, problem.inputs[name], usual, self._react)
            for name, usual in inputs.items()
        }
        compared = [name for name, given in inputs.items() if given.levels] or list(inputs)
        size = max(3 if len(inputs) > 6 else 2, -(-len(inputs) // len(ascii_uppercase)))
        for i, (name, row) in enumerate(self.rows.items()):
            row.set(False, bool(usual_levels(row.given, False)))
            row.set(True, name in compared[:2] and bool(usual_levels(row.given, True)))
            set_quietly(row.group, index=i // size)
        controls.refill(self._list, list(self.rows.values()))

    def follow(self, problem: Problem) -> None:
        """Take new bounds and held values for the same inputs, keeping the ticks."""
        if balance_of(problem) != self._balance:
            self.fill(problem)
        for name, given in inputs_within_limits(problem).items():
            self.rows[name].follow(problem.inputs[name], given)

    def present(self, comparing: bool, grouping: bool) -> None:
        self._comparing = comparing
        for row in self.rows.values():
            row.present(comparing, grouping)
        hint = "two or more levels" if comparing else "a low and a high level"
        hint = f"A ticked input takes {hint}, with commas between. The rest are held."
        more = " Tick ↓ where raising an input should lower the response, lest effects cancel."
        rest = f" The balance is made up by {' and '.join(self._balance)}." * bool(self._balance)
        self._hint.say(hint + more * grouping + rest)

    def tick_only(self, names: Varied) -> None:
        for name, row in self.rows.items():
            levels = names.get(name) if isinstance(names, Mapping) else None
            row.set(self._comparing, name in names, levels)
        self._react()

    def _tick_all(self) -> None:
        rows = self.rows.items()
        self.tick_only([k for k, row in rows if row.tick.value or usual_levels(row.given, True)])

    def read(self) -> tuple[dict[str, tuple[Level, ...]], dict[str, Level]]:
        """The levels of the ticked inputs, and the values of the others."""
        typed = {name: row.read() for name, row in self.rows.items()}
        varied = {name: levels for name, levels in typed.items() if self.rows[name].tick.value}
        return varied, {name: levels[0] for name, levels in typed.items() if name not in varied}

    def grouping(self) -> dict[str, object]:
        """The groups and directions, as `group_screening` takes them."""
        ticked = [row for row in self.rows.values() if row.tick.value]
        groups: dict[str, list[str]] = {}
        for row in sorted(ticked, key=lambda row: row.group.value):
            groups.setdefault(f"Group {row.group.value}", []).append(row.name)
        return {"groups": groups, "lowering": [row.name for row in ticked if row.lowers.value]}
