"""The Design panel's typed controls: which design, where it is, and the answer."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets
import numpy as np

from ...formulation.checks import finite_number, unknown
from ...formulation.factors import Array
from ...formulation.region import Region
from ...workflows.design_catalogue import CATALOGUE, offered
from ...workflows.manual.patterns import Pattern, pattern
from ...workflows.manual.planned_block import PlannedBlock
from ..common import controls
from ..common.controls import Message, set_quietly
from ..common.typed import point_text, typed_by_factor, typed_point
from .options import DesignOptions

BY_HAND = "single-points"
_MOST_FACTORS_IN_FULL = 3


class Picker(widgets.VBox):
    """A design from the catalogue, and its options."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed, self._n = changed, 0
        self.message = Message()
        self.kind = controls.choice("design", (), "The design to place.")
        self.options = DesignOptions(changed, self.message)
        self.copies = controls.whole("replicates", 1, "How many times to run the whole design.")
        self.shuffled = controls.tick("random run order", False, "The seed fixes the order.")
        controls.on_change(self.kind, self._choose, self.message)
        controls.on_change([self.copies, self.shuffled], changed, self.message)
        super().__init__([controls.classed(self.kind, "wb-stacked"), self.options, self.message])
        self.add_class("wb-column")

    def follow(self, n: int, wanted: str | None = None) -> None:
        """Offer the designs that suit n factors, keeping the choice if it still does."""
        labels = {key: entry.label for key, entry in offered(n).items()} | {
            BY_HAND: "Single points"
        }
        if wanted is not None and wanted not in labels:
            raise unknown(f"design for {n} factors called", wanted, labels)
        if controls.is_refused(self.copies):
            set_quietly(self.copies, value=1)
        if n != self._n or wanted:
            usual = "factorial" if n <= _MOST_FACTORS_IN_FULL else "fractional-factorial"
            options = [(label, key) for key, label in labels.items()]
            set_quietly(self.kind, options=options, value=wanted or usual)
            self._n = n
            self._offer()

    def _choose(self) -> None:
        self._offer()
        self._changed()

    def _offer(self) -> None:
        entry = CATALOGUE.get(self.kind.value)
        self.kind.tooltip = entry.description if entry else "Place each point yourself."
        self.options.offer(entry.choices if entry else ())

    def chosen(self, seed: int) -> Pattern:
        order = seed if self.shuffled.value else None
        return pattern(self.kind.value, self._n, self.options.value, self.copies.value, order)


class Position(widgets.VBox):
    """Everything that the pointer can do to a draft, typed. ``use`` is given the new draft."""

    def __init__(
        self, use: Callable[[PlannedBlock], object], centre_on: Callable[[Array], object]
    ) -> None:
        self._use, self._centre_on = use, centre_on
        self.message, self._points_message = Message(), Message()
        self.centre = controls.entry("centre", "", "")
        self.radius = controls.entry("half-width", "", "One for each factor, or one for all.")
        self.degrees = controls.decimal("turn (°)", 0, "Anticlockwise, in the plane of the map.")
        self.longest = controls.decimal("longest λ", 0, "The path runs from λ = 0 to this.")
        self.count = controls.whole("points on it", 4, "How many equal steps to try.")
        self.degrees.step = 15
        area = widgets.Textarea(rows=6, placeholder="one point a line")
        self.points = controls.labelled(
            area, "", "Type or paste points, with commas between factors."
        )
        readers = {
            self.radius: self._read_radius,
            self.degrees: lambda: self.draft.turned(finite_number(self.degrees.value, "The turn")),
            self.longest: self._read_path,
            self.count: self._read_path,
        }
        for control, read in readers.items():
            controls.on_change(control, partial(self._apply, read), self.message)
        controls.on_change(self.centre, self._read_centre, self.message)
        controls.on_change(
            self.points, partial(self._apply, self._read_points), self._points_message
        )
        listed = controls.fold("Points", self.points, self._points_message)
        super().__init__([self.centre, *readers, self.message, listed])
        self.add_class("wb-column")

    def show(self, draft: PlannedBlock) -> None:
        self.draft, on_path = draft, draft.kind == "path"
        names = ", ".join(draft.factors)
        set_quietly(
            self.centre,
            value=point_text(draft.base, draft.factors),
            tooltip=f"The base point: {names}.",
        )
        set_quietly(self.radius, value=point_text(draft.radius, draft.factors))
        set_quietly(self.degrees, value=round(draft.degrees or 0, 1))
        set_quietly(
            self.points, value="\n".join(point_text(x, draft.factors) for x in draft.points)
        )
        if on_path and len(draft):
            set_quietly(self.longest, value=float(f"{draft.steps.max():.4g}"))
            set_quietly(self.count, value=len(draft))
        for control in (self.longest, self.count):
            controls.show(control, on_path)
        controls.show(self.radius, not on_path)
        controls.show(self.degrees, draft.degrees is not None)
        self.message.clear()
        self._points_message.clear()

    def _apply(self, read: Callable[[], PlannedBlock]) -> None:
        self._use(read())

    def _read_centre(self) -> None:
        self._centre_on(typed_point(self.centre.value, self.draft.factors, "the centre"))

    def _read_radius(self) -> PlannedBlock:
        sizes = typed_by_factor(
            self.radius.value, self.draft.factors, "the half-width", one_for_all=True
        )
        if min(sizes.values()) <= 0:
            raise ValueError("A half-width must be above zero.")
        return self.draft.resized(list(sizes.values()))

    def _read_path(self) -> PlannedBlock:
        return self.draft.stretched(self.longest.value, self.count.value)

    def _read_points(self) -> PlannedBlock:
        lines = enumerate(self.points.value.splitlines(), 1)
        factors = self.draft.factors
        rows = [typed_point(line, factors, f"line {i}") for i, line in lines if line.strip()]
        return self.draft.retyped(np.reshape(rows, (-1, len(factors))))


class AnswerBox(widgets.VBox):
    """The answer follows the fit's suggestion until a person gives their own."""

    def __init__(
        self,
        commit: Callable[[Array], object],
        confirm: Callable[[Array, int], object],
        final: Callable[[], bool],
    ) -> None:
        self._commit, self._final = commit, final
        self._safer: Array | None = None
        self._own = self._asked = False
        self.message = Message()
        self.entry = controls.entry("answer", "", "Your best settings, with commas between.")
        self.button = controls.button(
            "Commit", self._press, self.message, "Name these settings as the answer, and end."
        )
        controls.on_change(self.entry, self._typed, self.message)
        self.cautious = controls.button(
            "Use cautious", self._be_cautious, self.message, "Take the setting that is 95% sure."
        )
        self.replications = controls.whole("replications", 5, "How many trials Confirm runs.")
        self.confirm = controls.button(
            "Confirm",
            lambda: confirm(self._point, self.replications.value),
            self.message,
            "Spend fresh trials at this answer, to see what it really gives.",
        )
        checks = [self.button, self.replications, self.confirm, self.cautious]
        line = controls.row(self.entry, *checks, classes="wb-answer")
        super().__init__([line, self.message])
        self.add_class("wb-column")

    def follow(self, factors: Region) -> None:
        self._factors, self._own = factors, False

    def suggest(self, point: Array, cautious: Array | None, committed: bool) -> None:
        """A ``committed`` point is shown whatever was typed, and can only be confirmed."""
        self._asked, self._safer, self.entry.disabled = False, cautious, committed
        self.message.clear()
        controls.show(self.button, not committed)
        controls.show(self.cautious, cautious is not None and not committed)
        if committed or not self._own:
            set_quietly(self.entry, value=point_text(point, self._factors))

    def choose(self, point: Array) -> None:
        self.entry.value = point_text(point, self._factors)

    def _be_cautious(self) -> None:
        if self._safer is not None:
            self.choose(self._safer)

    @property
    def _point(self) -> Array:
        return typed_point(self.entry.value, self._factors, "the answer")

    def _typed(self) -> None:
        self._own, self._asked = bool(self.entry.value.strip()), False

    def _press(self) -> None:
        point = self._point
        if self._final() and not self._asked:
            self._asked = True
            self.message.say("This cannot be undone. Press Commit again to go ahead.")
        else:
            self._commit(point)
