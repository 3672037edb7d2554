"""Fitted surfaces and what they say."""

from .aliasing import NotEstimableError
from .canonical import Canonical
from .fitting import fit
from .surface import Surface

__all__ = ["Canonical", "NotEstimableError", "Surface", "fit"]
