"""Canonical analysis: where a second-order surface is level, and its shape there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from ...formulation.factors import Array
from ...formulation.region import Region
from ...formulation.text import Summarised, number, settings, vector
from .polynomial import PolynomialFit
from .transforms import Transform

Kind = Literal["maximum", "minimum", "saddle", "ridge"]

_SLIGHT = 0.1
"""An eigenvalue below this share of the largest makes the surface a ridge, or nearly one."""


@dataclass(frozen=True, repr=False, eq=False)
class Canonical(Summarised):
    """The stationary point of ``y = b₀ + b'x + x'Bx``, at ``x = −B⁻¹b / 2``.

    Made by `Surface.canonical`.

    Attributes
    ----------
    point, coded : dict
        The stationary point in natural and in coded units. On a ridge, the point of its crest
        nearest to the centre.
    kind : {"maximum", "minimum", "saddle", "ridge"}
        A ridge has an eigenvalue that is zero, or is under a tenth of the largest and within
        its 99% interval of zero.
    eigenvalues, eigenvalue_errors : array
        Of ``B`` in coded units, from the highest down, and their standard errors.
    eigenvectors : array
        A column for each eigenvalue, in coded units.
    predicted : float
        The fitted response at ``point``.
    inside : bool
        Whether ``point`` is within the convex hull of the trials.
    reading : str
        All this in a sentence or two, with a warning if the point is outside.

    Examples
    --------
    >>> data = {"time": [20, 30, 40, 50, 60], "output": [61, 74, 80, 77, 68]}
    >>> surface = wb.fit(data, "output", ["time"])
    >>> canonical = surface.canonical()
    >>> canonical.kind, round(canonical.point["time"], 1), canonical.inside
    ('maximum', 42.2, True)
    """

    point: dict[str, float]
    coded: dict[str, float]
    kind: Kind
    eigenvalues: Array
    eigenvalue_errors: Array
    eigenvectors: Array
    predicted: float
    inside: bool
    reading: str

    def _summary(self) -> tuple[str, Mapping[str, str]]:
        return f"Canonical analysis: a {self.kind}", {
            "point": settings(self.point, 5),
            "coded": vector(self.coded.values()),
            "eigenvalues": vector(self.eigenvalues),
            "reading": self.reading,
        }


def quadratic_form(fit: PolynomialFit, purpose: str) -> tuple[Array, Array]:
    """``b`` and ``B`` in ``y = b₀ + b'x + x'Bx``."""
    if fit.degree > 2:
        raise ValueError(f"{purpose} needs a model of at most second order: fit with order=2.")
    return fit.gradient(np.zeros(fit.points.shape[1])), fit.hessian() / 2


def canonical_analysis(
    fit: PolynomialFit, factors: Region, response: str, transform: Transform
) -> Canonical:
    """The analysis of a fit, in the coded units of ``factors``, to a transformed response."""
    slope, curvature = quadratic_form(fit, "Canonical analysis")
    if fit.degree < 2:
        raise ValueError(
            "A first-order model has no stationary point: fit with order=2, or follow "
            "wb.analysis.steepest_path(surface)."
        )
    values, vectors = np.linalg.eigh(curvature)
    values, vectors = values[::-1], vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(values))])
    second = fit.basis.derivatives(fit.basis.centre, 2) / 2
    contrasts = np.einsum("ik,ijp,jk->kp", vectors, second, vectors)
    errors, level = fit.errors_of(contrasts), _is_level(fit, values, contrasts)
    coded = -vectors[:, ~level] @ (slope @ vectors[:, ~level] / values[~level]) / 2
    point = dict(zip(factors, factors.to_natural(coded).tolist(), strict=True))
    kind, inside = _kind(values, level), within_hull(fit.points, coded)
    predicted = float(transform.undo(fit.predict(coded)))
    reading = (
        f"The fit has a {kind} {'through' if kind == 'ridge' else 'at'} {settings(point)}, with "
        f"{response} predicted to be {number(predicted)}."
        + _advice(fit, kind, values, contrasts, vectors[:, level], coded)
        + ("" if inside else " Warning: it lies outside the region tried, so it is a guess.")
    )
    if level.all():
        reading = "The fit has no curvature: it is a plane, so it has no stationary point."
    in_code = dict(zip(factors, coded.tolist(), strict=True))
    return Canonical(point, in_code, kind, values, errors, vectors, predicted, inside, reading)


def _rounding(fit: PolynomialFit) -> float:
    """A change in the response that is too small to be anything but rounding error."""
    return float(100 * np.sqrt(fit.floor))


def _margins(fit: PolynomialFit, contrasts: Array, level: float) -> Array:
    return special.stdtrit(fit.freedom(contrasts), (1 + level) / 2) * fit.errors_of(contrasts)


def _is_level(fit: PolynomialFit, values: Array, contrasts: Array) -> NDArray[np.bool_]:
    size = np.abs(values)
    zero = size * fit.basis.scale.max() ** 2 <= _rounding(fit)
    doubtful = size < _margins(fit, contrasts, 0.99)
    level = zero | (doubtful & (size < _SLIGHT * size.max()))
    return zero if _kind(values, level) == "saddle" else level


def _kind(values: Array, level: NDArray[np.bool_]) -> Kind:
    curved = values[~level]
    if (curved > 0).any() and (curved < 0).any():
        return "saddle"
    if level.any():
        return "ridge"
    return "maximum" if values[0] < 0 else "minimum"


def _advice(
    fit: PolynomialFit, kind: Kind, values: Array, contrasts: Array, along: Array, coded: Array
) -> str:
    if kind == "ridge":
        slopes = np.abs(fit.gradient(coded) @ along)
        margins = _margins(fit, along.T @ fit.basis.derivatives(coded, 1), 0.95)
        if (slopes > np.fmax(margins, _rounding(fit))).any():
            return " The ridge slopes, so nothing on it is an optimum: follow it."
        return " Points along the ridge do about equally well."
    if kind == "saddle":
        return " It rises one way and falls another, so the best settings are further out."
    if (np.abs(values) < _margins(fit, contrasts, 0.95)).any():
        return " The curvature is not significant in every direction, so the shape is uncertain."
    if np.abs(values).min() < _SLIGHT * np.abs(values).max():
        return " It is nearly a ridge: one direction matters much less than another."
    return ""


def within_hull(points: Array, point: Array) -> bool:
    """Whether the point is a weighted average of the points."""
    centre, scale = points.mean(axis=0), np.ptp(points, axis=0)
    scale = np.where(scale > 0, scale, 1.0)
    corners = np.vstack([((points - centre) / scale).T, np.ones(len(points))])
    return bool(optimize.nnls(corners, np.append((point - centre) / scale, 1))[1] < 1e-6)
