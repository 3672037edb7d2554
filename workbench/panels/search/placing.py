"""What clicks and drags on the contour do before a search: its start, first design and points."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from ...formulation.factors import Array
from ...methods.options import options_of
from ...plots.landscape import Landscape
from ...plots.search.snapshot import StudySnapshot
from ..figures.canvas import Handle

_MOST_POINT_HANDLES = 12
_LEAST_SHARE, _USUAL_SHARE = 0.005, 0.1
_POINTER = 0.006
"""How finely a pointer places things, in coded units. Digits beyond that are dropped."""

Change: TypeAlias = tuple[dict[str, float] | None, dict[str, object]]
"""The new start, if it has moved, and the method's options to change."""


class Placing:
    """Reads a method's option kinds, and so serves any method."""

    def __init__(self, snapshot: StudySnapshot, landscape: Landscape) -> None:
        self.problem, self.landscape = snapshot.problem, landscape
        self.method, self.factors = snapshot.study.method, snapshot.problem.region
        kinds = {spec.kind: spec.name for spec in reversed(options_of(self.method))}
        self.radius, self.points = kinds.get("radius"), kinds.get("points")
        self.start = self.factors.vector(self.problem.start)
        self.placed = list(getattr(self.method, self.points) or ()) if self.points else []
        self.planned = list(snapshot.planned)

    def _movable(self) -> list[Array]:
        """Points laid out by a radius move as one design, until some are placed by hand."""
        if not self.points or len(self.planned) > _MOST_POINT_HANDLES:
            return []
        placed = [self.factors.vector(point) for point in self.placed]
        return [np.array(point, dtype=float) for point in (placed if self.radius else self.planned)]

    def _shares(self) -> Array:
        """The radius as a share of each factor's range, which is 2 in coded units."""
        size = getattr(self.method, self.radius or "", None) or _USUAL_SHARE
        if isinstance(size, Mapping):
            return self.factors.coded_length(self.factors.vector(size)) / 2
        return np.full(len(self.factors), size)

    def _handle(
        self, name: str, point: Array, kind: Literal["move", "resize", "point"], tooltip: str
    ) -> Handle:
        x, y = self.landscape.place(point)
        return Handle(name, float(x[0]), float(y[0]), kind, f"{tooltip}: drag, or use arrow keys.")

    def handles(self) -> list[Handle]:
        movable = enumerate(self._movable())
        handles = [self._handle(f"point {i}", p, "point", "Move this point") for i, p in movable]
        if self.radius:
            start, reach = self.factors.to_coded(self.start), 2 * self._shares()
            outward = (start + reach <= 1) | (start <= 0)
            corner = self.factors.to_natural(
                np.clip(start + np.where(outward, reach, -reach), -1, 1)
            )
            handles.append(self._handle("size", corner, "resize", "Resize the first design"))
        if self.radius or not handles:
            handles.append(self._handle("start", self.start, "move", "Move the start"))
        return handles

    def _at(self, x: float, y: float, through: Array) -> dict[str, float]:
        plane = self.landscape.plane
        point = plane.point(x, y, through)
        point[plane.columns] = self.factors.unlimited.rounded(point, _POINTER)[plane.columns]
        if not self.factors.permits(point := self.factors.unlimited.runnable(point)):
            point = self.factors.rounded(self.factors.runnable(point), _POINTER)
        return self.factors.named(point)

    def click(self, x: float, y: float, adds_point: bool) -> Change:
        at = self._at(x, y, self.start)
        if adds_point and self.points:
            return None, {self.points: [*self.placed, at]}
        return at, {self.points: ()} if self.points and self.placed else {}

    def drag(self, name: str, x: float, y: float) -> Change:
        if name == "start":
            return self._at(x, y, self.start), {}
        if name == "size" and self.radius:
            return None, {self.radius: self._size(x, y)}
        movable, index = self._movable(), int(name.split()[-1])
        if not self.points or index >= len(movable):
            return None, {}
        points = [self.factors.named(point) for point in movable]
        points[index] = self._at(x, y, movable[index])
        return None, {self.points: points}

    def _size(self, x: float, y: float) -> float | dict[str, float]:
        plane, columns = self.landscape.plane, self.landscape.plane.columns
        start, pointer = self.factors.to_coded([self.start, plane.point(x, y, self.start)])
        apart = np.abs(pointer - start) / 2
        spec = next(spec for spec in options_of(self.method) if spec.name == self.radius)
        dragged = np.clip(apart[columns].round(3), spec.low or _LEAST_SHARE, spec.high or 1)
        if not isinstance(getattr(self.method, spec.name), Mapping):
            return float(dragged.max())
        shares = self._shares()
        shares[columns] = dragged
        return dict(
            zip(self.factors, self.factors.natural_length(2 * shares).tolist(), strict=True)
        )
