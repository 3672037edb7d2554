"""A generator whose draws can be mirrored, for antithetic pairs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..formulation.factors import Array

_CELLS = 2**52


class CannotMirrorError(ValueError):
    """The simulator asked for a draw that has no antithetic twin."""


def _poisson(u: Array, lam: Array) -> Array:
    above = np.ceil(special.pdtrik(u, lam))
    below = np.maximum(above - 1, 0)
    return np.where(np.equal(lam, 0), 0, np.where(special.pdtr(below, lam) >= u, below, above))


def _quantile(name: str) -> Callable[..., Array]:
    def inverse(*arguments: Array) -> Array:
        from scipy import stats

        return getattr(stats, name).ppf(*arguments)

    return inverse


def _triangular(u: Array, left: Array, mode: Array, right: Array) -> Array:
    width = right - left
    rising = left + np.sqrt(u * width * (mode - left))
    falling = right - np.sqrt((1 - u) * width * (right - mode))
    return np.where(u * width < mode - left, rising, falling)


def _laplace(u: Array, loc: Array, scale: Array) -> Array:
    return loc - scale * np.sign(u - 0.5) * np.log1p(-2 * np.abs(u - 0.5))


# Each draw's parameters, named and defaulted as numpy has them, and its inverse distribution.
_LOCATION: dict[str, float | None] = {"loc": 0.0, "scale": 1.0}
_INVERSES: dict[str, tuple[dict[str, float | None], Callable[..., Array]]] = {
    "random": ({}, lambda u: u),
    "uniform": ({"low": 0.0, "high": 1.0}, lambda u, low, high: low + u * (high - low)),
    "standard_normal": ({}, special.ndtri),
    "normal": (_LOCATION, lambda u, loc, scale: loc + scale * special.ndtri(u)),
    "lognormal": ({"mean": 0.0, "sigma": 1.0}, lambda u, m, s: np.exp(m + s * special.ndtri(u))),
    "standard_exponential": ({}, lambda u: -np.log1p(-u)),
    "exponential": ({"scale": 1.0}, lambda u, scale: -scale * np.log1p(-u)),
    "standard_gamma": ({"shape": None}, lambda u, shape: special.gammaincinv(shape, u)),
    "gamma": ({"shape": None, "scale": 1.0}, lambda u, k, s: s * special.gammaincinv(k, u)),
    "chisquare": ({"df": None}, lambda u, df: 2 * special.gammaincinv(df / 2, u)),
    "beta": ({"a": None, "b": None}, lambda u, a, b: special.betaincinv(a, b, u)),
    "standard_t": ({"df": None}, lambda u, df: special.stdtrit(df, u)),
    "f": ({"dfnum": None, "dfden": None}, lambda u, top, bottom: special.fdtri(top, bottom, u)),
    "standard_cauchy": ({}, lambda u: np.tan(np.pi * (u - 0.5))),
    "weibull": ({"a": None}, lambda u, a: (-np.log1p(-u)) ** (1 / a)),
    "pareto": ({"a": None}, lambda u, a: (1 - u) ** (-1 / a) - 1),
    "power": ({"a": None}, lambda u, a: u ** (1 / a)),
    "rayleigh": ({"scale": 1.0}, lambda u, scale: scale * np.sqrt(-2 * np.log1p(-u))),
    "logistic": (_LOCATION, lambda u, loc, scale: loc + scale * special.logit(u)),
    "gumbel": (_LOCATION, lambda u, loc, scale: loc - scale * np.log(-np.log(u))),
    "laplace": (_LOCATION, _laplace),
    "triangular": ({"left": None, "mode": None, "right": None}, _triangular),
    "poisson": ({"lam": 1.0}, _poisson),
    "geometric": ({"p": None}, lambda u, p: np.maximum(np.ceil(np.log1p(-u) / np.log1p(-p)), 1)),
    "binomial": ({"n": None, "p": None}, _quantile("binom")),
    "negative_binomial": ({"n": None, "p": None}, _quantile("nbinom")),
}
_COUNTS = ("poisson", "geometric", "binomial", "negative_binomial")


def _cannot(what: str) -> CannotMirrorError:
    return CannotMirrorError(
        f"{what} cannot be mirrored for antithetic streams. Build it from rng.random, "
        'rng.normal or the like, or use streams="common".'
    )


class MirroredGenerator(np.random.Generator):
    """Makes every draw by inverting one uniform number u, or 1 − u when ``mirrored``."""

    def __init__(self, bit_generator: np.random.BitGenerator, mirrored: bool = False) -> None:
        super().__init__(bit_generator)
        self.mirrored = mirrored
        self._plain = np.random.Generator(bit_generator)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._plain.bit_generator, self.mirrored)

    def _uniform(self, size: int | tuple[int, ...] | None) -> Array:
        # The middle of a cell is never 0 or 1, and its mirror image is exact.
        u = (self._plain.random(size) * _CELLS // 1 + 0.5) / _CELLS
        return 1 - u if self.mirrored else u

    def _draw(self, name: str, *args: Any, **kwargs: Any) -> Any:
        defaults, inverse = _INVERSES[name]
        # numpy checks the arguments, and gives the shape, on a generator that is thrown away.
        sample = getattr(_CHECKER, name)(*args, **kwargs)
        if kwargs.get("out") is not None:
            raise _cannot(f"rng.{name} with out=")
        given = defaults | dict(zip(defaults, args, strict=False)) | kwargs
        values = [given[key] for key in defaults]
        if not isinstance(sample, np.ndarray):
            drawn = inverse(self._uniform(None), *values)
            return int(drawn) if name in _COUNTS else float(drawn)
        return inverse(self._uniform(sample.shape), *map(np.asarray, values)).astype(sample.dtype)

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        children = self._plain.bit_generator.spawn(n_children)
        return [MirroredGenerator(child, self.mirrored) for child in children]

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        sample = np.asarray(_CHECKER.integers(low, high, size, dtype, endpoint))
        low, high = (0, low) if high is None else (low, high)
        width = np.subtract(high, low, dtype=float) + endpoint
        if np.any(width > _CELLS):
            raise _cannot("A whole number from so wide a range, such as a seed,")
        return (low + np.floor(self._uniform(sample.shape) * width)).astype(sample.dtype)[()]

    def choice(
        self,
        a: Any,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        _CHECKER.choice(a, size, replace, p, axis, shuffle)
        if not replace:
            raise _cannot("rng.choice without replacement")
        options = np.asarray(a)
        if p is None:
            index = self.integers(options.shape[axis] if options.ndim else int(a), size=size)
        else:
            ladder = np.cumsum(p)
            index = np.searchsorted(ladder / ladder[-1], self._uniform(size))
        return options.take(index, axis=axis) if options.ndim else index

    def multivariate_normal(self, mean: Any, cov: Any, size: Any = None, *a: Any, **k: Any) -> Any:
        drawn = self._plain.multivariate_normal(mean, cov, size, *a, **k)
        return 2 * np.asarray(mean) - drawn if self.mirrored else drawn


def _method(name: str) -> Callable[..., Any]:
    def draw(self: MirroredGenerator, *args: Any, **kwargs: Any) -> Any:
        if name not in _INVERSES:
            raise _cannot(f"rng.{name}")
        return self._draw(name, *args, **kwargs)

    return draw


_CHECKER = np.random.default_rng(0)
for _name in dir(np.random.Generator):
    if not _name.startswith("_") and _name not in {*vars(MirroredGenerator), "bit_generator"}:
        setattr(MirroredGenerator, _name, _method(_name))
