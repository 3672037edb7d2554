"""Buttons that move files between the browser and the kernel, with no help from the server."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeAlias

import anywidget
import traitlets

from ...files.trial_table import TABLE_ENDINGS
from .assets import module
from .controls import Message
from .runner import Runner

TABLES = ",".join(TABLE_ENDINGS)
"""What an `Upload` of a table accepts."""
_WORKING = "Working…"

PreparedFile: TypeAlias = tuple[str, Callable[[], bytes | str]]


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


class SlowDownload(Download):
    """A `Download` whose file is made beside the event loop, while the button says so.

    ``prepare`` is called at the click. It gives the file's name and a function that makes the
    contents, which must touch no widget, and nothing that may change meanwhile.
    """

    def __init__(
        self, label: str, prepare: Callable[[], PreparedFile], message: Message, tooltip: str
    ) -> None:
        super().__init__(label, self._at_once, message, tooltip)
        self._label, self._prepare = label, prepare

    def _at_once(self) -> tuple[str, bytes | str]:
        name, contents = self._prepare()
        return name, contents()

    @cached_property
    def runner(self) -> Runner:
        return Runner(self.message)

    def _receive(self, _widget: object, request: dict[str, Any], buffers: list[memoryview]) -> None:
        made: list[bytes] = []

        def work(contents: Callable[[], bytes | str]) -> Iterator[bytes]:
            file = contents()
            yield file.encode(errors="replace") if isinstance(file, str) else file

        def reply(name: str | None) -> None:
            self.description = _WORKING if self.runner.running else self._label
            self.send({"ticket": request["ticket"], "name": name if made else None}, made or [b""])

        self.message.clear()
        try:
            if self.runner.running:
                raise ValueError("That file is still being made: wait for it.")
            name, contents = self._prepare()
            self.description = _WORKING
            self.runner.start(work(contents), made.append, lambda: reply(name))
        except Exception as error:
            self.message.fail(error)
            reply(None)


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
