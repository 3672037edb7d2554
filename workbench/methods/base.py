"""What every search method is, and the table of them by name."""

from __future__ import annotations

import inspect
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from ..formulation.checks import unknown
from ..formulation.pareto import Pareto
from ..formulation.problem import Problem
from .marks import Mark
from .observed import Observed
from .options import Configured, documented, options_of
from .search import Search
from .stop import Stop, StopReason


@dataclass(frozen=True)
class Block:
    """Points to simulate together, and what to show while they wait. A method yields these.

    Parameters
    ----------
    points : array_like of shape (k, n) or (n,)
        In coded units. The study moves each to the nearest allowed point. With no
        points, the block is a step that runs no trials.
    caption : str, default ""
        Says what the method is doing. `Search.say` adds what it then found.
    marks : sequence of Mark, default ()
        What to draw at this step.

    Examples
    --------
    >>> corners = [[-1, -1], [1, -1], [-1, 1], [1, 1]]
    >>> outline = wb.methods.marks.Polygon("design", corners)
    >>> wb.methods.Block(corners, "Try the corners.", [outline]).caption
    'Try the corners.'
    """

    points: ArrayLike
    caption: str = ""
    marks: Sequence[Mark] = ()


Steps: TypeAlias = Generator[Block, Observed, Stop | StopReason | None]


@dataclass(frozen=True)
class Method(Configured):
    """A frozen dataclass of options whose `run` yields blocks and receives their responses.

    Subclass it to write a method, declare its fields with `option`, and offer it by name with
    `register`. The first paragraph of its docstring is its explanation in the panel.

    Attributes
    ----------
    name : str
        What `optimize` and the menus call it. By default it is the name of the class.
    takes_choices, finds_fronts : bool
        Whether it can search over a `Choice`, and serve a `Pareto` objective. Both are false
        unless a subclass says otherwise.

    Examples
    --------
    >>> class Ends(wb.methods.Method):
    ...     def run(self, search):
    ...         seen = yield wb.methods.Block([[-1], [1]], "Try both ends.")
    ...         best = seen[search.criteria.order(seen.y)[0]]
    ...         search.say(f"The better is {search.where(best.x)}.")
    >>> problem = wb.Problem(lambda x, rng: 900 / x["batch"], {"batch": (5, 120)}, minimize="cost")
    >>> wb.optimize(problem, Ends(), seed=1).steps[0].caption
    'Try both ends. The better is 120.'
    """

    name: ClassVar[str] = ""
    takes_choices: ClassVar[bool] = False
    finds_fronts: ClassVar[bool] = False
    # Its predictions' errors hold only if its polynomial is true, so the study finds its own.
    assumes_polynomial: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = cls.__name__

    def run(self, search: Search) -> Steps:
        """Yield blocks until done, and return why.

        A saved study goes on by running the method again on its trials, so the same seed must
        give the same blocks: use no randomness but ``search.rng``.

        Parameters
        ----------
        search : Search
            The method's view of the study.

        Returns
        -------
        generator
            It yields each `Block`, and is sent that block's `Observed`. It may return a `Stop`.
            The study ends it when the budget is spent.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a run(self, search) generator.")

    def check(self, problem: Problem) -> None:
        """Raise a ValueError, with a suggestion, if the method cannot serve a problem.

        Parameters
        ----------
        problem : Problem
            The problem of a study that has not yet begun.
        """

    @classmethod
    def explanation(cls) -> str:
        """What the panel says of the method.

        Returns
        -------
        str
            The first paragraph of its docstring, on one line.
        """
        return " ".join(inspect.cleandoc(cls.__doc__ or "").split("\n\n")[0].split())


METHODS: dict[str, type[Method]] = {}
MethodClass = TypeVar("MethodClass", bound=type[Method])


def register(method: MethodClass) -> MethodClass:
    """A class decorator that offers a method by its name, in studies and in the panels.

    Parameters
    ----------
    method : subclass of Method
        It replaces any method of the same ``name``.

    Returns
    -------
    type
        The same class, with its options written into its docstring as Parameters.

    Examples
    --------
    >>> @wb.methods.register
    ... class Scatter(wb.methods.Method):
    ...     name = "scatter"
    ...     def run(self, search):
    ...         yield wb.methods.Block(search.factors.sample(search.rng, search.remaining))
    >>> len(wb.optimize(wb.load_problem("two-constraints"), "scatter", budget=8, seed=1).trials)
    8
    """
    METHODS[method.name] = method
    return documented(method)


def unsuited(method: Method, problem: Problem) -> str:
    """Why the method cannot serve this kind of problem, and which can; empty if it can."""

    def able(ability: str) -> str:
        return " or ".join(f'"{name}"' for name, kind in METHODS.items() if getattr(kind, ability))

    if (choices := problem.factors.choices) and not method.takes_choices:
        return (
            f"{method.name} moves along numeric factors, so it cannot search over the choice "
            f"{next(iter(choices))!r}. Use the method {able('takes_choices')}, or hold that at one "
            "level with problem.varying([...])."
        )
    if isinstance(problem.objective, Pareto) and not method.finds_fronts:
        return (
            f"{method.name} follows one objective, so it cannot trace a trade-off. Use the method "
            f"{able('finds_fronts')}, or give the responses weights with Weighted."
        )
    return ""


def suited(method: Method | None, problem: Problem) -> Method:
    """The method or, if there is none or it cannot serve this problem, the one that serves all."""
    return method if method and not unsuited(method, problem) else METHODS["auto"]()


def check_suits(method: Method, problem: Problem) -> None:
    if why := unsuited(method, problem):
        raise ValueError(why)
    method.check(problem)


def make_method(method: str | Method | type[Method], /, **options: object) -> Method:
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
