"""Stopping rules, for a study's ``stop=``."""

from .study.economic import Economic
from .study.rules import Stall, StepSize, Tolerance

__all__ = ["Economic", "Stall", "StepSize", "Tolerance"]
