"""Counts, proportions and skewed responses: generalized linear models."""
