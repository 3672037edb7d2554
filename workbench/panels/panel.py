"""What every tab of the workbench is."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from .controls import Message
from .shared import Shared


class Panel(widgets.VBox):
    """Controls and figures over a `Shared` state.

    Attributes
    ----------
    message
        The panel's general place for errors. A subclass puts it somewhere in its layout.
    """

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.add_class("wb-panel")
        self.shared = shared
        self.message = Message()
        self._in_front = True
        self._overdue: dict[Callable[[], object], None] = {}

    @property
    def study(self) -> Any:
        """The study to save or export while this panel is in front, if it has one."""
        return None

    def receive(self, **what: Any) -> None:
        """Take over what another panel hands on with `Shared.open`."""
        if what:
            raise ValueError(f"This panel cannot take {', '.join(what)}.")

    def follow(self, react: Callable[[], object], *names: str) -> None:
        """Call ``react`` when the named shared values change, or on coming to the front."""

        def changed(_change: Any) -> None:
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
