"""Buttons that move files between the browser and the kernel, with no help from the server."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
import traitlets

from ...files.trial_table import TABLE_ENDINGS
from .assets import module
from .controls import Message

TABLES = ",".join(TABLE_ENDINGS)
"""What an `Upload` of a table accepts."""


@contextmanager
def hearing_doubts() -> Iterator[list[str]]:
    """Gives a list that afterwards holds what a file's reader warned of, for a panel to show."""
    doubts: list[str] = []
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", UserWarning)
        yield doubts
    doubts += [str(each.message) for each in heard if issubclass(each.category, UserWarning)]


class _Transfer(anywidget.AnyWidget):
    _esm = module("transfer.js")
    description = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)

    def __init__(self, label: str, message: Message, tooltip: str, **traits: object) -> None:
        super().__init__(description=label, tooltip=tooltip, **traits)
        self.message = message
        self.on_msg(self._receive)

    def _receive(self, _widget: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        raise NotImplementedError


class Download(_Transfer):
    """When clicked, calls ``make`` for a file's name and contents, and hands it to the browser."""

    def __init__(
        self,
        label: str,
        make: Callable[[], tuple[str, bytes | str]],
        message: Message,
        tooltip: str,
    ) -> None:
        super().__init__(label, message, tooltip)
        self.make = make

    def _receive(self, _widget: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        name, contents = None, b""
        with self.message.catching():
            name, made = self.make()
            contents = made.encode() if isinstance(made, str) else made
        self.send({"ticket": request["ticket"], "name": name}, [contents])


class Upload(_Transfer):
    """Calls ``take`` with a list of (name, contents), for files chosen or dropped on the button.

    Files travel in pieces, since Jupyter drops the connection at a message over 10 MB.
    """

    accept = traitlets.Unicode().tag(sync=True)
    multiple = traitlets.Bool().tag(sync=True)
    most_megabytes = traitlets.Float().tag(sync=True)

    def __init__(
        self,
        label: str,
        take: Callable[[list[tuple[str, bytes]]], object],
        message: Message,
        tooltip: str,
        *,
        accept: str = "",
        multiple: bool = False,
        most_megabytes: float = 200,
    ) -> None:
        limits = {"accept": accept, "multiple": multiple, "most_megabytes": most_megabytes}
        super().__init__(label, message, tooltip, **limits)
        self.take = take
        self._pieces: dict[int, list[bytes]] = {}

    def _receive(self, _widget: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        if request["event"] == "piece":
            self._pieces.setdefault(request["file"], []).append(bytes(buffers[0]))
            return
        pieces, self._pieces = self._pieces, {}
        with self.message.catching():
            if request["event"] == "too large":
                raise ValueError(f"That is too large: choose at most {self.most_megabytes:g} MB.")
            if request["event"] == "end":
                names = enumerate(request["names"])
                self.take([(name, b"".join(pieces.get(i, []))) for i, name in names])
