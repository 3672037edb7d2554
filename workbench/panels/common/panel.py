"""What every tab of the workbench is."""

from collections.abc import Callable, Iterator
from os import PathLike, environ
from typing import Any

import ipywidgets as widgets
import traitlets

from ...files.problem_file import load_problem
from ...formulation.problem import Problem
from ...study.study import Study
from ...workflows.examples import FIRST_PROBLEM
from ..figures.canvas import Canvas
from .assets import asset
from .controls import Message, classed
from .shared import Shared

_STYLE = f"<style>{asset('workbench.css')}</style>"


def as_problem(problem: Problem | str | None) -> Problem:
    """A problem from itself, a built-in name or a file's path; the first example from None."""
    if isinstance(problem, Problem):
        return problem
    if problem is not None and not isinstance(problem, str | PathLike):
        raise ValueError(
            f"{problem!r:.60} is not a problem: make one with wb.Problem or wb.load_problem."
        )
    return load_problem(problem or FIRST_PROBLEM)


def _canvases_on_show(widget: widgets.DOMWidget) -> Iterator[Canvas]:
    if widget.layout.display != "none":
        if isinstance(widget, Canvas):
            yield widget
        for child in getattr(widget, "children", ()):
            yield from _canvases_on_show(child)


class Frame(widgets.VBox):
    """A box that carries the style sheet, if it is the outermost."""

    def __init__(self, shared: Shared, *, outermost: bool) -> None:
        self._sheet = [classed(widgets.HTML(_STYLE), "wb-style")] if outermost else []
        super().__init__()
        self.shared, self.outermost = shared, outermost
        if outermost:
            self.add_class("wb-root")
            shared.observe(self._present, "presenting")

    @traitlets.validate("children")
    def _with_sheet(self, proposal: traitlets.Bunch) -> tuple[widgets.Widget, ...]:
        return (*(child for child in proposal.value if child not in self._sheet), *self._sheet)

    def _present(self, change: traitlets.Bunch) -> None:
        (self.add_class if change.new else self.remove_class)("wb-presenting")

    def _repr_mimebundle_(self, **options: object) -> dict[str, object]:
        """The widget, and its main figure as a picture for a page that has no kernel."""
        bundle = super()._repr_mimebundle_(**options)
        in_app = environ.get("SERVER_SOFTWARE", "").startswith("voila")
        if not in_app and (canvas := next(_canvases_on_show(self), None)):
            bundle["image/png"] = canvas.picture("png", dpi=90)
        return bundle

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run this cell in Jupyter to use it>"


class Panel(Frame):
    """Controls and figures over a `Shared` state.

    Given a problem, or its name, in place of that state, a panel stands alone in a cell.

    Attributes
    ----------
    message
        The panel's general place for errors. A subclass puts it somewhere in its layout.
    """

    def __init__(self, problem: Shared | Problem | str | None = None) -> None:
        shared = problem if isinstance(problem, Shared) else Shared(as_problem(problem))
        super().__init__(shared, outermost=shared is not problem)
        self.add_class("wb-panel")
        self.message = Message()
        self._in_front = True
        self._overdue: dict[Callable[[], object], None] = {}

    @property
    def study(self) -> Study | None:
        """The study to save or export while this panel is in front, if it has one."""
        return None

    def receive(self, **what: Any) -> None:
        """Take over what another panel hands on with `Shared.open`."""
        if what:
            raise ValueError(f"This panel cannot take {', '.join(what)}.")

    def follow(self, react: Callable[[], object], *names: str) -> None:
        """Call ``react`` when the named shared values change, or on coming to the front."""

        def changed(_change: traitlets.Bunch) -> None:
            self._overdue[react] = None
            self._catch_up()

        self.shared.observe(changed, list(names))

    def set_in_front(self, in_front: bool) -> None:
        self._in_front = in_front
        self.layout.display = None if in_front else "none"
        self._catch_up()

    def _catch_up(self) -> None:
        while self._in_front and self._overdue:
            react = next(iter(self._overdue))
            del self._overdue[react]
            with self.message.catching():
                react()
