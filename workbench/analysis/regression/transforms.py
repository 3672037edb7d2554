"""Power transforms of a response, and the choice of one by Box and Cox's likelihood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...formulation.checks import finite_number, unknown
from ...formulation.factors import Array
from .polynomial import PolynomialFit

POWERS = {"sqrt": 0.5, "log": 0.0, "inverse": -1.0}

_LADDER = (1.0, 0.5, 0.0, -0.5, -1.0, 2.0, -2.0)
_HALF_CHI2_95 = 1.92


@dataclass(frozen=True)
class Transform:
    """``y ** power``, with ln y for 0 and a minus sign below 0, so that order is always kept."""

    power: float = 1.0

    @classmethod
    def named(cls, transform: str | float | None) -> Transform:
        if transform is None:
            return cls()
        if not isinstance(transform, str):
            power = finite_number(transform, "The transform's power")
            if abs(power) > 5:
                raise ValueError(f"Choose a power from -5 to 5, not {power:g}.")
            return cls(power)
        if transform not in POWERS:
            raise unknown("transform", transform, [*POWERS, "box-cox"])
        return cls(POWERS[transform])

    def label(self, name: str) -> str:
        forms = {1.0: name, 0.5: f"√({name})", 0.0: f"ln({name})", -1.0: f"−1/({name})"}
        return forms.get(self.power, f"{'−' * (self.power < 0)}({name})^{self.power:g}")

    def apply(self, values: Array, name: str) -> Array:
        if self.power == 1:
            return values
        least = values.min()
        if least < 0 or (least == 0 and self.power <= 0):
            raise ValueError(
                f"{self.label(name)} needs positive values, but {name!r} goes down to {least:g}: "
                "add a constant to the column, or fit it untransformed."
            )
        return np.log(values) if self.power == 0 else np.sign(self.power) * values**self.power

    def of_limits(self, limits: Array) -> Array:
        """Limits on the transformed scale. One that no response can be below goes to -∞."""
        if self.power == 1:
            return limits
        usual = (limits > 0) & (limits < np.inf)
        beyond = np.where(limits > 0, np.inf, -np.inf)
        return np.where(usual, self.apply(np.where(usual, limits, 1.0), ""), beyond)

    def undo(self, values: Array) -> Array:
        """Back to the response's units. Beyond the transform's range this gives 0 or ∞."""
        if self.power == 1:
            return values
        with np.errstate(divide="ignore", over="ignore"):
            if self.power == 0:
                return np.exp(values)
            return np.maximum(np.sign(self.power) * values, 0) ** (1 / self.power)


def box_cox(fit: PolynomialFit, name: str) -> Transform:
    """The mildest of the usual powers inside the 95% likelihood interval for the best one."""
    logs = Transform(0).apply(fit.values, name)
    if fit.saturated or fit.flat:
        return Transform()
    logs = logs - logs.mean()  # With a geometric mean of 1, the Jacobian drops out.
    powers = np.concatenate([_LADDER, np.linspace(-2, 2, 41)])
    tried = np.column_stack([np.expm1(p * logs) / p if p else logs for p in powers])
    ss = PolynomialFit(
        fit.points, tried, fit.terms, blocks=fit.blocks, effects=fit.effects
    ).residual.ss
    plausible = ss <= ss.min() * np.exp(2 * _HALF_CHI2_95 / len(logs))
    usual = plausible[: len(_LADDER)]
    return Transform(round(float(powers[usual.argmax() if usual.any() else ss.argmin()]), 1))
