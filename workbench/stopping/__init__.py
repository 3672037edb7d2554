"""Stopping rules, for a study's ``stop=``."""

from .economic import Economic
from .rules import Stall, StepSize, Tolerance

__all__ = ["Economic", "Stall", "StepSize", "Tolerance"]
