"""Designs that are found by optimizing a criterion."""
