"""Runs a method on a problem: budget, random streams, stopping and workers."""
