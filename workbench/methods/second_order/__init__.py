"""Searches that fit quadratics and go to their optimum."""
