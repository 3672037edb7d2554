"""What every search method is, and the table of them by name."""

from __future__ import annotations

import inspect
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from ..formulation.checks import unknown
from ..formulation.problem import Problem
from .marks import Mark
from .observed import Observed
from .options import Configured, documented, options_of
from .search import Search
from .stop import Stop, StopReason


@dataclass(frozen=True)
class Block:
    """Points to simulate together, in coded units, and what to show while they wait.

    One point may be given alone. With no points the block is a step that only thinks.
    """

    points: ArrayLike
    caption: str = ""
    marks: Sequence[Mark] = ()


Steps: TypeAlias = Generator[Block, Observed, Stop | StopReason | None]


@dataclass(frozen=True)
class Method(Configured):
    """A frozen dataclass of options whose `run` yields blocks and receives their responses.

    The first paragraph of a method's docstring is its explanation in the panel.
    """

    name: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def run(self, search: Search) -> Steps:
        """Yield blocks until done, and return why. The same seed must give the same blocks."""
        raise NotImplementedError(f"{type(self).__name__} needs a run(self, search) generator.")

    def check(self, problem: Problem) -> None:
        """Raise a ValueError, with a suggestion, if the method cannot serve this problem."""

    @classmethod
    def explanation(cls) -> str:
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


METHODS: dict[str, type[Method]] = {}
AnyMethod = TypeVar("AnyMethod", bound=type[Method])


def register(method: AnyMethod) -> AnyMethod:
    """A class decorator that offers a method by its name, in studies and in the panels."""
    METHODS[method.name] = method
    return documented(method)


def make_method(method: str | Method | type[Method], /, **options: Any) -> Method:
    """A method from its name or class and any options; a method object is returned as it is."""
    if isinstance(method, Method) and not options:
        return method
    if isinstance(method, str):
        if method not in METHODS:
            raise unknown("method", method, METHODS)
        method = METHODS[method]
    if not (isinstance(method, type) and issubclass(method, Method)):
        raise ValueError(
            f"{method!r} is not a method: give a method object or one of {', '.join(METHODS)}."
        )
    known = [spec.name for spec in options_of(method)]
    for name in options:
        if name not in known:
            raise unknown(f"option of {method.name} called", name, known)
    return method(**options)
