"""Gaussian-process surfaces, for responses that no polynomial describes."""
