"""Searches that compare trials with one another, and fit nothing."""
