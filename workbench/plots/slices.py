"""Cuts through a fitted surface: which factors vary, over what, and where the rest are held."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..analysis import Surface
from ..formulation.checks import finite_number, unknown
from ..formulation.factors import Array
from ..formulation.text import settings, with_unit
from .primitives.chart import Axis


class Slice:
    """One or two factors of a surface, over the range of its trials and a margin."""

    def __init__(
        self,
        surface: Surface,
        axes: Sequence[str] | None = None,
        at: Mapping[str, float] | None = None,
        margin: float = 0.06,
    ) -> None:
        self.surface, names = surface, surface.factors.names
        self.names = names[:2] if axes is None else (axes,) if isinstance(axes, str) else (*axes,)
        for name in (*self.names, *(at or {})):
            if name not in names:
                raise unknown("factor", name, names)
        if not 1 <= len(self.names) == len(set(self.names)) <= 2:
            raise ValueError("Choose one factor, or two different ones, for the axes.")
        self.columns = [names.index(name) for name in self.names]
        low, high = surface.span
        self.low, self.high = low - margin * (high - low), high + margin * (high - low)
        self.held: Array = (low + high) / 2
        for name, value in (at or {}).items():
            self.held[names.index(name)] = finite_number(value, f"The setting of {name!r}")

    def axis(self, which: int) -> Axis:
        name, column = self.names[which], self.columns[which]
        label = with_unit(name, self.surface.factors[name].unit)
        return Axis(label, (float(self.low[column]), float(self.high[column])))

    def grid(self, size: int) -> tuple[list[Array], Array]:
        """The ticks along each axis, and their grid of points with the first running fastest."""
        ticks = [np.linspace(self.low[i], self.high[i], size) for i in self.columns]
        points = np.tile(self.held, (size ** len(ticks), 1))
        points[:, self.columns] = np.column_stack([mesh.ravel() for mesh in np.meshgrid(*ticks)])
        return ticks, points

    def shows(self, point: Array) -> bool:
        return bool(((self.low <= point) & (point <= self.high))[self.columns].all())

    @property
    def is_whole(self) -> bool:
        return len(self.names) == len(self.held)

    def title(self, subject: str) -> str:
        held = zip(self.surface.factors, self.held, strict=True)
        rest = {name: value for name, value in held if name not in self.names}
        if len(rest) > 2:
            return f"{subject}, other factors held"
        return f"{subject} at {settings(rest)}" if rest else subject
