"""Polynomial response surfaces, fitted by least squares."""
