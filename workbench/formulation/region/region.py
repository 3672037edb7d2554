"""The region: the factors with their known limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..constraints import KnownLimit
from ..factors import Array, Factor, FactorsLike
from ..text import number, settings
from .allowed import Allowed, Mask, lattice_moves
from .coding import Coding
from .equalities import Equalities, linear_form

# Coded distances: how far inside a limit a projection aims, and a strict limit.
_MARGIN, _STRICT_MARGIN = 1e-9, 1e-6
_ROUNDED_BY_HAND = 4e-3
_FAR_OUTSIDE = 1e3


class NoRoomError(ValueError):
    """The known limits leave nothing to search."""


class Region(Coding):
    """Where trials may go: within the bounds, on the steps, and within the known limits.

    Other code works in coded units and asks the region for the rest, so that a new kind of factor
    or limit is a change to this package.

    Parameters
    ----------
    limits
        Inequalities, and equalities that are linear.
    held
        The values of any parameters that they name.

    Attributes
    ----------
    free : Region
        The space that the equalities leave, in which methods work. Without any, it is this one.
    full : Region
        The one that this is the free space of, or else this one.
    inequalities : tuple of KnownLimit
        The limits as the columns of `excess`.
    """

    def __init__(
        self,
        factors: FactorsLike,
        limits: Sequence[KnownLimit] = (),
        held: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(factors)
        self.limits, self.held = tuple(limits), dict(held or {})
        self.free: Region = self
        self.full: Region = self
        self.equalities: Equalities | None = None
        self.inequalities: tuple[KnownLimit, ...] = ()
        if self.limits and not self._takes(self.limits):
            raise NoRoomError(self._conflict())

    def _takes(self, limits: Sequence[KnownLimit]) -> bool:
        """Make these the limits, and say whether they leave any point."""
        sides = [side for limit in limits for side in limit.sides()]
        self.inequalities = tuple(side for side in sides if side.op != "==")
        forms = [linear_form(side, self, self.held) for side in sides if side.op == "=="]
        self.free, self.equalities = self, None
        if not forms:
            return self._finds_room()
        equalities = Equalities(self, [form for form in forms if form is not None])
        if not equalities.consistent:
            return False
        if not equalities.solved:
            return self._finds_room()
        self.equalities = equalities
        if not equalities.free:
            if self.allows(only := equalities.filled(np.empty(0))):
                raise NoRoomError(
                    f"The equalities leave one setting, {settings(self.named(only))}, so there is "
                    "nothing to search: drop one of them."
                )
            return False
        self.free = FreeRegion(self, equalities)
        return self.free._finds_room()

    def _finds_room(self) -> bool:
        named = {name for limit in self.limits for name in limit.names}
        strict = [limit.op in "<>" for limit in self.inequalities]
        margins = np.where(strict, _STRICT_MARGIN, _MARGIN)
        # A solved factor's bounds are met exactly, so that a blend can leave a component out.
        margins = np.append(margins, np.zeros(len(self.limit_names) - len(margins)))
        involved = np.array([name in named for name in self.names])
        self._allowed = Allowed(self, self.permits, self._excess, margins, involved)
        return bool(len(self._allowed.pool))

    def _finds_edge(self) -> bool:
        """Whether limits that leave no room are met at some point all the same."""
        allowed = getattr(self, "_allowed", None) if self.limit_names else None
        return bool(allowed and self.permits(allowed.corners(1, inside=False)).any())

    def _conflict(self) -> str:
        """Names some limits that leave nothing, of which none can be spared."""
        needed, size = list(self.limits), len(self.limits)
        while size := (size + 1) // 2 * (size > 1):
            for spared in [needed[i : i + size] for i in range(0, len(needed), size)]:
                rest = [limit for limit in needed if not any(limit is each for each in spared)]
                needed = rest if rest and not self._takes(rest) else needed
        names = dict.fromkeys(name for limit in needed for name in limit.names)
        reach = [self.described(k) if k in self else settings({k: self.held[k]}) for k in names]
        what = " and ".join(map(str, needed)) + " together" * (len(needed) > 1)
        if not self._takes(needed) and self.free._finds_edge():
            return (
                f"{what} can be met only exactly, with {'; '.join(reach)}, which leaves no room to "
                "search. Write an equality with ==, or relax a limit."
            )
        return f"No setting meets {what}, with {'; '.join(reach)}. Relax a limit or a bound."

    def described(self, name: str, label: str | None = None) -> str:
        """One factor's values in words."""
        factor, label = self[name], label or name
        if name in self.choices:
            return f"{label} one of {', '.join(map(str, self.choices[name].levels))}"
        steps = f" in steps of {number(factor.step)}" if factor.step else ""
        ends = f"from {number(factor.low)} to {number(factor.high)}"
        return f"{label} {ends}{steps}{' on a log scale' * factor.log}"

    # Which points are allowed.

    def permits(self, natural: ArrayLike) -> Mask:
        """For each natural point, whether it keeps to the known limits."""
        points = np.asarray(natural, dtype=float)
        kept = np.ones(points.shape[:-1], dtype=bool)
        values = {**self.held, **self.by_name(points)} if self.inequalities else {}
        for limit in self.inequalities:
            # A continuous factor can step back from the edge, where a discrete one would lose it.
            movable = any(
                k in self.full and not self.full.discrete[self.full.column(k)] for k in limit.names
            )
            kept = kept & limit.holds(values, surely=movable)
        return kept & self.equalities.hold(points).all(axis=-1) if self.equalities else kept

    def allows(self, natural: ArrayLike) -> Mask:
        """For each natural point, whether it can be run just as it is."""
        on_steps = (self.whole(self.clipped(natural)) == natural).all(axis=-1)
        return np.asarray(on_steps & self.permits(natural))

    def broken(self, natural: Array) -> str:
        """The known limits that one natural point breaks, in words; empty if there are none."""
        values = {**self.held, **self.by_name(natural)}
        return " and ".join(str(limit) for limit in self.limits if not limit.met_by(values))

    def limit_values(self, x: Mapping[str, Any]) -> dict[str, float]:
        """At one point, the formula of each limit that compares it with a number."""
        plain = (limit for limit in self.limits if limit.right is None)
        return {limit.response: limit.left({**self.held, **x}) for limit in plain}

    @property
    def limit_names(self) -> list[str]:
        """What to call each column of `excess`."""
        return [str(limit) for limit in self.inequalities]

    def _excess(self, natural: Array) -> Array:
        values = {**self.held, **self.by_name(natural)}
        columns = np.empty((*natural.shape[:-1], len(self.inequalities)))
        for i, limit in enumerate(self.inequalities):
            columns[..., i] = limit.excess(values)[0]
        return columns

    def excess(self, coded: ArrayLike) -> Array:
        """For coded points, a smooth column for each inequality: negative inside, and of size 1."""
        scaled = self._excess(self.to_natural(coded)) / self._typical_excess
        # Over a log scale a formula spans decades, and its zero would be lost among them.
        scaled = np.arcsinh(scaled) if self.any_log else scaled
        return np.nan_to_num(scaled, nan=_FAR_OUTSIDE, posinf=_FAR_OUTSIDE, neginf=-_FAR_OUTSIDE)

    @cached_property
    def _typical_excess(self) -> Array:
        sizes = np.abs(self._excess(self._allowed.pool)) if self.limits else np.ones((1, 0))
        known = (column[np.isfinite(column) & (column > 0)] for column in sizes.T)
        return np.array([np.median(column) if len(column) else 1.0 for column in known])

    def linearized(self, coded: Array) -> tuple[Array, Array]:
        """How far one coded point is past each inequality, and their unit normals there."""
        if not self.limit_names:
            return np.zeros(0), np.zeros((0, len(self)))
        (excess,), (slopes,) = self._allowed.slopes(coded[None], np.ones(len(self), dtype=bool))
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0) * ~self.nominal
        lengths = np.linalg.norm(slopes, axis=1)
        distances = np.where(lengths > 0, excess / (lengths + (lengths == 0)), -_FAR_OUTSIDE)
        return distances, slopes / (lengths + (lengths == 0))[:, None]

    def runnable(self, natural: ArrayLike) -> Array:
        """The nearest natural points that are allowed."""
        points = self.whole(self.clipped(natural))
        if not self.limits or not (outside := ~self.permits(points)).any():
            return points
        given = np.broadcast_to(np.asarray(natural, dtype=float), points.shape)[outside]
        if self.equalities:
            free = self.equalities.projected(given)[:, self.equalities.free]
            points[outside] = self.free.filled(self.free.runnable(free))
        else:
            points[outside] = self._allowed.nearest(given)
        return points

    def decode(self, coded: ArrayLike) -> Array:
        """The natural points at which these coded ones would be run."""
        return self.runnable(self.to_natural(coded))

    def snap(self, coded: ArrayLike) -> Array:
        """The nearest coded points that are allowed."""
        clipped = np.clip(np.asarray(coded, dtype=float), -1.0, 1.0)
        if not (self.any_discrete or self.limits):
            return clipped
        natural = self.to_natural(clipped)
        allowed = self.runnable(natural)
        return np.where(self.discrete | (allowed != natural), self.to_coded(allowed), clipped)

    def snap_evenly(self, coded: Array) -> Array:
        """`snap`, such that uniform points take each step or level equally often."""
        # Plain rounding would give each bound half a share, so widen by half a step first.
        return self.snap(coded * (1 + self.resolution / 2))

    def room(self, coded: Array, direction: Array) -> float:
        """The greatest λ that keeps ``coded + λ direction`` in the region.

        A known limit that the point is on already does not count, since `snap` slides along it.
        """
        moving = direction != 0
        steps = (np.sign(direction) - coded)[moving] / direction[moving]
        near, far = 0.0, float(steps.min(initial=np.inf))
        if not self.limit_names or not 0 < far < np.inf:
            return far
        ahead = self.linearized(coded)[0] < -10 * _STRICT_MARGIN
        for _ in range(6):
            tried = np.linspace(near, far, 65)
            crossed = (self.excess(coded + tried[1:, None] * direction)[:, ahead] > 0).any(axis=1)
            if not crossed.any():
                return far
            near, far = tried[crossed.argmax() :][:2].tolist()
        return near

    def sample(self, rng: np.random.Generator, size: int, overshoot: float = 0.0) -> Array:
        """Allowed coded points at random. With ``overshoot``, some land on the faces."""
        if self.equalities:
            return self.to_coded(
                self.free.filled(self.free.decode(self.free.sample(rng, size, overshoot)))
            )
        if not self.limits:
            points = rng.uniform(-1 - overshoot, 1 + overshoot, (size, len(self)))
            return self.snap(points * (1 + self.nominal * self.resolution / 2))
        points = self.to_coded(self._allowed.sample(rng, size))
        return (
            self.snap(points + overshoot * (points - points.mean(axis=0))) if overshoot else points
        )

    @cached_property
    def middle(self) -> Array:
        """An allowed natural point near the centre, with each choice at its first level."""
        centre = self.whole(np.where(self.nominal, 0, self.centre))
        if self.equalities:
            free = self.free.whole(self.equalities.projected(centre)[self.equalities.free])
            return self.free.filled(free if self.free.allows(free) else self.free.middle)
        if self.permits(centre):
            return centre
        mean = self.to_natural(self.to_coded(self._allowed.pool).mean(axis=0))
        named = [any(name in limit.names for limit in self.limits) for name in self.names]
        return self.runnable(self.rounded(np.where(named & ~self.nominal, mean, centre), 0.1))

    def rounded(self, natural: ArrayLike, finest: ArrayLike) -> Array:
        """Natural values that a person can set. A point that was allowed still is."""
        points = np.asarray(natural, dtype=float)
        if self.equalities:
            free = self.equalities.free
            finest = np.broadcast_to(finest, len(self))[free]
            short = self.free.filled(self.free.rounded(points[..., free], finest))
            return np.where(
                self.permits(points)[..., None], short, super().rounded(points, finest.min())
            )
        short = super().rounded(points, finest)
        if not self.limits:
            return short
        rows, exact = short.reshape(-1, len(self)), points.reshape(-1, len(self))
        moves = lattice_moves(len(self), 250) * ~self.discrete
        for i in np.flatnonzero(self.permits(exact) & ~self.permits(rows)):
            decimals = self._decimals(exact[i], finest)
            near = rows[i] + moves[np.abs(moves).max(axis=1) <= 1] * 10.0**-decimals
            near = self._to_decimals(near, decimals)
            rows[i] = next(iter(near[self.allows(near)]), exact[i])
        return rows.reshape(points.shape)

    def point(self, values: Mapping[str, Any], what: str, default: Array | None = None) -> Array:
        """Check that ``{name: value}`` is allowed, but for rounding, and return it as an array."""
        point = self.recorded(values, what, default)
        if (tidied := self.tidied(point)) is None:
            near = self.rounded(self.runnable(point), _ROUNDED_BY_HAND)
            raise ValueError(
                f"In {what}, {settings(self.named(point))} breaks {self.broken(point)}. The "
                f"nearest allowed setting is {settings(self.named(near), 6)}."
            )
        return tidied

    def tidied(self, natural: Array) -> Array | None:
        """The allowed point that one may have been rounded from, as 0.333 is from a third."""
        if self.limits and not self.equalities and not self.broken(natural):
            return natural
        near = self.runnable(natural)
        apart = np.abs(self.to_coded(near) - self.to_coded(natural))
        return near if (apart <= _ROUNDED_BY_HAND * ~self.discrete).all() else None

    # Other regions in the same factors.

    @cached_property
    def unlimited(self) -> Region:
        """The bounds and steps alone: for the corners of a box, which need not be allowed."""
        return Region(self) if self.limits else self

    def between(self, low: ArrayLike, high: ArrayLike) -> Region:
        """The same kinds of factor, with these natural corners as bounds and no known limits."""
        ends = zip(self.items(), self.whole(low), self.whole(high), strict=True)
        numeric = {k: replace(f, low=a, high=b) for (k, f), a, b in ends if k not in self.choices}
        return Region(self._factors | numeric)

    def continuous(self) -> Region:
        """The same coding, with every value between the bounds allowed."""
        return Region(
            {
                name: Factor(f.low, f.high, f.unit, False, f.description, log=f.log)
                for name, f in self.items()
            }
        )

    def with_factors(self, factors: FactorsLike) -> Region:
        """These known limits, on other ranges of the same factors."""
        return Region(factors, self.limits, self.held)

    def filled(self, natural: ArrayLike) -> Array:
        """Natural points with any factors that equalities fix. See `FreeRegion`."""
        return np.asarray(natural, dtype=float)

    def reduced(self, natural: ArrayLike) -> Array:
        """The inverse of `filled`."""
        return np.asarray(natural, dtype=float)


class FreeRegion(Region):
    """The factors that equalities leave free. Arrays have only those, and points by name have all.

    The bounds and steps of the solved factors are further limits here.
    """

    def __init__(self, full: Region, equalities: Equalities) -> None:
        super().__init__(equalities.free_factors(), held=full.held)
        self.full, self._solving = full, equalities
        self.limits, self.inequalities = full.limits, full.inequalities

    def column(self, name: str) -> int:
        if name in self.full and name not in self:
            raise ValueError(
                f"{name!r} is worked out from the other factors by an equality, so it cannot be "
                f"varied alone. Choose from: {', '.join(self)}."
            )
        return super().column(name)

    def filled(self, natural: ArrayLike) -> Array:
        return self._solving.filled(np.asarray(natural, dtype=float))

    def reduced(self, natural: ArrayLike) -> Array:
        return np.asarray(natural, dtype=float)[..., self._solving.free]

    def permits(self, natural: ArrayLike) -> Mask:
        points, solved = self.filled(natural), self._solving.solved
        settable = self.full.whole(self.full.clipped(points))[..., solved] == points[..., solved]
        return np.asarray(settable.all(axis=-1) & super().permits(natural))

    @property
    def limit_names(self) -> list[str]:
        solved = [(self.full.names[i], self.full[self.full.names[i]]) for i in self._solving.solved]
        bounds = [f"{name} <= {factor.high:g}" for name, factor in solved]
        return [*super().limit_names, *bounds, *(f"{k} >= {factor.low:g}" for k, factor in solved)]

    def _excess(self, natural: Array) -> Array:
        points, solved = self.filled(natural), self._solving.solved
        over, under = (points - self.full.high)[..., solved], (self.full.low - points)[..., solved]
        return np.concatenate([super()._excess(natural), over, under], axis=-1)

    def by_name(self, natural: ArrayLike) -> dict[str, NDArray[Any]]:
        return self.full.by_name(self.filled(natural))

    def columns(self, natural: ArrayLike) -> dict[str, NDArray[Any]]:
        return self.full.columns(self.filled(natural))

    def named(self, natural: ArrayLike) -> dict[str, Any]:
        return self.full.named(self.filled(natural))

    def broken(self, natural: Array) -> str:
        return self.full.broken(self.full.whole(self.full.clipped(self.filled(natural))))

    def point(self, values: Mapping[str, Any], what: str, default: Array | None = None) -> Array:
        if hasattr(values, "keys") and all(name in self for name in values):
            return super().point(values, what, default)
        return self.reduced(
            self.full.point(values, what, default if default is None else self.filled(default))
        )

    def with_factors(self, factors: FactorsLike) -> Region:
        full = self.full.with_factors({**self.full, **factors})
        return full.free
