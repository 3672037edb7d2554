"""The method `auto`: kriging surfaces, and trials placed where they say most about the optimum."""

from .method import Auto

__all__ = ["Auto"]
