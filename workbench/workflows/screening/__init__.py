"""Screening and comparison experiments on the inputs of a problem."""
