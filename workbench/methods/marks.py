"""What a method draws at a step, as plain data in coded units.

Saved studies store marks by class name and field, so a released field keeps its name and meaning,
and a new one needs a default.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from ..formulation.checks import unknown
from ..formulation.factors import Array
from ..formulation.terms import MODELS

__all__ = ["ROLES", "Arrow", "Fit", "LineFit", "LossFit", "Mark", "Path", "Points", "Polygon"]
__all__ += ["Region", "Surrogate"]

ROLES = (
    "design",  # the points or shape in play
    "current",  # the base point or centre
    "candidate",  # a new point on trial
    "best",
    "worst",
    "centroid",
    "discarded",
    "predicted",  # the optimum of a fit
    "gradient",
    "normal",  # a constraint's gradient
    "direction",  # the move that is made
    "guide",  # a construction line
    "removed",  # the part of a gradient that is given up
    "retreat",  # a move back from a point that will not do
)


@dataclass(frozen=True, eq=False)
class Mark:
    """The base of all that a method draws. Give marks to a `Block`, or to `Search.say`.

    Marks are plain data in coded units. Fields annotated ``Array`` are copied as float arrays.
    The ``role`` of a shape chooses its style, and is one of `ROLES`: "design", "current",
    "candidate", "best", "worst", "centroid", "discarded", "predicted", "gradient", "normal",
    "direction", "guide", "removed" or "retreat".

    Parameters
    ----------
    label : str
        Its name, in one to three words, which the map writes beside it.

    Examples
    --------
    >>> study = wb.optimize(wb.load_problem("two-constraints"), "simplex", budget=3, seed=1)
    >>> [(type(mark).__name__, mark.label) for mark in study.steps[0].marks]
    [('Polygon', 'simplex'), ('Points', 'vertices')]
    """

    kinds: ClassVar[dict[str, type[Mark]]] = {}
    label: str

    def __init_subclass__(cls) -> None:
        Mark.kinds.setdefault(cls.__name__, cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type in ("Array", Array):
                value = np.array(value, dtype=float, ndmin=2 if field.name == "points" else 1)
                object.__setattr__(self, field.name, value)
            elif field.name == "ids":
                object.__setattr__(self, "ids", tuple(np.ravel(value).astype(int).tolist()))
            elif field.name == "role" and value not in ROLES:
                raise unknown("role", value, ROLES)


@dataclass(frozen=True, eq=False)
class Points(Mark):
    """A marker at each of some points.

    Parameters
    ----------
    label : str
        Its name in the picture.
    points : array_like of shape (k, n) or (n,)
        In coded units.
    role : str, default "design"
        What it stands for, which chooses its style: see `Mark`.

    Examples
    --------
    >>> wb.methods.marks.Points("centre", [0, 0.5], "current").points.tolist()
    [[0.0, 0.5]]
    """

    points: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Polygon(Mark):
    """The outline around its points, in whichever two factors are shown.

    Parameters
    ----------
    label : str
        Its name in the picture.
    points : array_like of shape (k, n)
        In coded units, in any order.
    role : str, default "design"
        What it stands for, which chooses its style: see `Mark`.

    Examples
    --------
    >>> wb.methods.marks.Polygon("simplex", [[0, 0], [0.5, 0.1], [0.1, 0.5]]).points.shape
    (3, 2)
    """

    points: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Path(Mark):
    """Straight lines through its points, in order.

    Parameters
    ----------
    label : str
        Its name in the picture.
    points : array_like of shape (k, n)
        In coded units.
    role : str, default "guide"
        What it stands for, which chooses its style: see `Mark`.

    Examples
    --------
    >>> wb.methods.marks.Path("line being searched", [[-1, 0.2], [1, 0.2]]).role
    'guide'
    """

    points: Array
    role: str = "guide"


@dataclass(frozen=True, eq=False)
class Arrow(Mark):
    """An arrow from one point to another.

    Parameters
    ----------
    label : str
        Its name in the picture.
    start, end : array_like of shape (n,)
        Its tail and its head, in coded units.
    role : str, default "direction"
        What it stands for, which chooses its style: see `Mark`.

    Examples
    --------
    >>> wb.methods.marks.Arrow("uphill", [0, 0], [0.3, 0.4], "gradient").end.tolist()
    [0.3, 0.4]
    """

    start: Array
    end: Array
    role: str = "direction"


@dataclass(frozen=True, eq=False)
class Region(Mark):
    """A box. Those of earlier steps are drawn too, fading.

    Parameters
    ----------
    label : str
        Its name in the picture.
    low, high : array_like of shape (n,)
        Opposite corners, in coded units.
    role : str, default "design"
        What it stands for, which chooses its style: see `Mark`.

    Examples
    --------
    >>> centre = np.array([0.5, 0.0])
    >>> wb.methods.marks.Region("trust region", centre - 0.25, centre + 0.25).low.tolist()
    [0.25, -0.25]
    """

    low: Array
    high: Array
    role: str = "design"


@dataclass(frozen=True, eq=False)
class Fit(Mark):
    """A least-squares fit of every response, to be shown with its ANOVA.

    Parameters
    ----------
    label : str
        Its name in the picture.
    ids : sequence of int
        The points that are fitted, as in `Observed.ids`.
    model : {"linear", "interaction", "separable", "quadratic"}, default "quadratic"
        A plane; with the products of pairs; with the squares; or with both.
    contours : bool, default False
        Whether the fit is also drawn over the main picture.

    Examples
    --------
    >>> wb.methods.marks.Fit("plane", np.arange(4), "linear").ids
    (0, 1, 2, 3)
    """

    ids: tuple[int, ...]
    model: str = "quadratic"
    contours: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.model not in MODELS:
            raise unknown("model", self.model, MODELS)


@dataclass(frozen=True, eq=False)
class Surrogate(Mark):
    """A method's own kind of surface. Subclass it, and give it a `predict`.

    Parameters
    ----------
    label : str
        Its name in the picture.
    ids : sequence of int
        The points that it is built on, as in `Observed.ids`.

    Examples
    --------
    >>> class NearestTrial(wb.methods.marks.Surrogate):
    ...     def predict(self, x, y, at):
    ...         return y[np.linalg.norm(at[:, None] - x, axis=2).argmin(axis=1)]
    >>> x, y = np.array([[-1.0], [1.0]]), np.array([[7.5], [4.0]])
    >>> NearestTrial("nearest trial", [0, 1]).predict(x, y, np.array([[0.6]])).tolist()
    [[4.0]]
    """

    ids: tuple[int, ...]

    def predict(self, x: Array, y: Array, at: Array) -> Array:
        """Every response at some coded points.

        Parameters
        ----------
        x, y : ndarray
            The coded points numbered ``ids``, and their mean responses.
        at : ndarray of shape (k, factors)
            Where to predict.

        Returns
        -------
        ndarray of shape (k, responses)
        """
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class LineFit(Mark):
    """Trials at ``origin + λ·direction``, and a polynomial in λ for each response.

    Parameters
    ----------
    label : str
        Its name in the picture.
    origin, direction : array_like of shape (n,)
        The line, in coded units.
    steps : array_like of shape (k,)
        The λ of each trial.
    observed : array_like of shape (k, responses)
        The responses there.
    coefficients : array_like of shape (terms, responses)
        Each column starts with the constant, and is padded with zeros.
    feasible : array_like of shape (intervals, 2)
        A row (from, to) for each interval of λ in which the fits meet the limits.
    chosen : float, optional
        The λ that the method takes.

    Examples
    --------
    The parabola 5 + 4λ − 2λ², taken at its top:

    >>> line = wb.methods.marks.LineFit(
    ...     "step block", origin=[0, 0], direction=[0.3, 0.4], steps=[0, 1, 2],
    ...     observed=[[5], [7], [5]], coefficients=[[5], [4], [-2]], feasible=[[0, 2]], chosen=1,
    ... )
    >>> (line.origin + line.chosen * line.direction).tolist()
    [0.3, 0.4]
    """

    origin: Array
    direction: Array
    steps: Array
    observed: Array
    coefficients: Array
    feasible: Array
    chosen: float | None = None


@dataclass(frozen=True, eq=False)
class LossFit(Mark):
    """The loss at each improvement against the cost so far, and a line through the last few.

    Parameters
    ----------
    label : str
        Its name in the picture.
    costs, losses : array_like
        An entry for each improvement, in the objective's units.
    window : int, default 0
        How many of the last improvements are in the line.
    intercept, slope : float, optional
        The line, once there is one.
    verdict : str, default ""
        What the economic stopping rule made of it.

    Examples
    --------
    >>> problem, rule = wb.load_problem("lot-size"), wb.stopping.Economic(cost=2)
    >>> mark = wb.optimize(problem, "one-at-a-time", budget=2, seed=1, stop=rule).steps[0].marks[-1]
    >>> mark.costs.tolist(), mark.verdict
    ([4.0], 'too early to test')
    """

    costs: Array
    losses: Array
    window: int = 0
    intercept: float | None = None
    slope: float | None = None
    verdict: str = ""
