"""The simulator of a challenge: a surface that a short code stands for.

A code must mean the same for ever. Any change to a number in this package needs a new version in
`codes`, with the old one kept beside it.
"""

from .simulator import Hidden

__all__ = ["Hidden"]
