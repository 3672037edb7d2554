"""Stopping rules, for a study's ``stop=``."""

from .study.rules import Stall, StepSize, Tolerance

__all__ = ["Stall", "StepSize", "Tolerance"]
