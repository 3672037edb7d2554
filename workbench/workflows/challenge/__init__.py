"""The hidden-surface challenge: making one, attempting it and marking the attempts."""

from .challenge import Challenge

__all__ = ["Challenge"]
