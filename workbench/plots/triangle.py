"""The triangle on which three components of a blend are drawn."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..formulation.box import Box
from ..formulation.factors import Array
from ..formulation.region import Region
from ..formulation.text import number, with_unit
from .plane import Plane
from .primitives import Axis, Layer, Line, Polygon, Text, style
from .primitives.layers import joined, rectangle

_CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
_WHOLE = Box(np.array([-0.13, -0.14]), np.array([1.13, 0.98]))
_SURROUNDINGS = 1.3


def plane_of(
    region: Region,
    axes: Sequence[str] | None = None,
    at: ArrayLike | None = None,
    parts: bool = False,
) -> Plane:
    """A `Triangle` if the axes are the two free components of a blend of three.

    With ``parts``, also if it has more: the third corner is then the component that the sum fixes.
    """
    plane, full = Plane(region, axes, at), region.full
    shares, total = (full.equalities and full.equalities.blend) or ([], 0.0)
    names = [full.names[column] for column in shares]
    if plane.is_curve or not set(plane.names) < set(names) or (len(names) > 3 and not parts):
        return plane
    held = {name: value for name, value in plane.held.items() if name in names}
    components, total = [name for name in names if name not in held], total - sum(held.values())
    room = total - sum(full.bounds[name][0] for name in components)
    return Triangle(plane, components, total) if room > 1e-9 else plane


class Triangle(Plane):
    """At each corner one component is as large as the others' lower bounds allow.

    The chart's own units have the side of the triangle as 1, and are not shown.
    """

    def __init__(self, plane: Plane, components: Sequence[str], total: float) -> None:
        super().__init__(plane.factors, plane.names, plane.at)
        full = plane.factors.full
        self._components = {name: full[name] for name in components}
        self._columns = [full.column(name) for name in components]
        self._least = full.low[self._columns]
        self._spare, self._frame = total - self._least.sum(), _WHOLE

    def place(self, natural: ArrayLike) -> Array:
        shares = self.factors.filled(natural)[..., self._columns] - self._least
        # A blend with more or less of the other components is placed by the ratios of these.
        whole = shares.sum(axis=-1, keepdims=True)
        return (shares / np.where(abs(whole) > 1e-12, whole, np.nan)) @ _CORNERS

    def points(self, places: ArrayLike, through: ArrayLike) -> Array:
        moves = np.asarray(places, dtype=float) @ np.linalg.inv(_CORNERS[1:])
        shares = np.column_stack([1 - moves.sum(axis=1), moves])
        full = np.tile(self.factors.filled(through), (len(shares), 1))
        full[:, self._columns] = self._least + self._spare * shares
        return self.factors.reduced(full)

    def ticks(self, size: int) -> Array:
        return np.linspace(self._frame.low, self._frame.high, size).T

    def axis(self, which: int, surrounded: bool = False) -> Axis:
        low, high = self.ticks(2)[which].tolist()
        least, most = self.surroundings.ticks(2)[which].tolist()
        return Axis("", (low, high), categories=(), limits=(least, most) if surrounded else None)

    @property
    def aspect(self) -> float:
        return float(self._frame.half[0] / self._frame.half[1])

    @property
    def share(self) -> float:
        return float((self._frame.half / _WHOLE.half).prod())

    def _showing(self, frame: Box) -> "Triangle":
        other = copy(self)
        other._frame = frame
        return other

    @property
    def surroundings(self) -> "Triangle":
        return self._showing(self._frame.widened((_SURROUNDINGS - 1) * self._frame.half))

    def through(self, at: ArrayLike) -> "Triangle":
        other = copy(self)
        other.at = np.array(at, dtype=float)
        return other

    @property
    def whole(self) -> "Triangle":
        return self._showing(_WHOLE)

    def framing(self, coded: Array, aspect: float = 1, room: float = 1.25) -> "Triangle":
        reach = Box.spanning(self.place(self.factors.to_natural(coded.clip(-1, 1))))
        needed = max((reach.half / [aspect, 1]).max() * room, 0.01)
        # Only the whole triangle shows its scales, so it is kept unless the move is small.
        if (half := 2 ** (np.ceil(4 * np.log2(needed)) / 4)) > 0.15:
            return self.whole
        centre = np.round(reach.centre * 6 / half) * half / 6
        return self._showing(Box(centre, centre).widened(half * np.array([aspect, 1])))

    @property
    def limit_names(self) -> list[str]:
        """With the upper bounds, which are no sides of a triangle."""
        bounds = self.factors.full.bounds
        return [*super().limit_names, *(f"{name} <= {bounds[name][1]:g}" for name in self.names)]

    def excess(self, points: Array) -> Array:
        most = [self.factors.full.bounds[name][1] for name in self.names]
        over = (points[:, self.columns] - most) / self._spare
        return np.column_stack([super().excess(points), over])

    def covers(self, points: Array) -> NDArray[np.bool_]:
        return np.asarray(
            (self.factors.filled(points)[:, self._columns] >= self._least).all(axis=1)
        )

    def scales(self, numbered: bool = True) -> list[Layer]:
        """The sides, lines at round values of each component, and their numbers."""
        rough = self._spare / 5
        step = next(
            s
            for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
            if s >= 0.999 * rough
        )
        lines, numbers, places, names = [], [], [], []
        for i, ((name, factor), least) in enumerate(
            zip(self._components.items(), self._least, strict=True)
        ):
            own, before, after = _CORNERS[[i, i - 1, i - 2]]
            outward = (own + before) / 2 - after
            outward /= np.linalg.norm(outward)
            for value in step * np.arange(
                np.ceil(least / step + 0.1), (least + self._spare) / step - 0.1
            ):
                ends = (
                    np.array([before, after])
                    + (own - [before, after]) * (value - least) / self._spare
                )
                lines.append(ends)
                numbers.append(number(value))
                places.append(
                    ends[0] + 0.04 * (ends[0] - ends[1]) / np.linalg.norm(ends[0] - ends[1])
                )
            words = f"{with_unit(name, factor.unit)} = {number(least + self._spare)}"
            x, y = own + [[0.02, -0.085], [-0.02, -0.085], [0, 0.05]][i]
            names.append(Text([x], [y], [words if numbered else name], style="ink"))
        x, y = np.reshape(places, (-1, 2)).T
        frame = rectangle(-3, 4, -3, 4)
        return [
            Polygon(
                *joined([frame, _CORNERS[::-1]]),
                style=style("ink", colour="paper", width=0, fill=1),
            ),
            Line(*joined(lines), style=style("muted", width=0.7, opacity=0.45)),
            Line(*_CORNERS[[0, 1, 2, 0]].T, style=style("ink", width=1.5)),
            *[Text(x, y, numbers, small=True, style="muted")] * numbered,
            *names,
        ]
