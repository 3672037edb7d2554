"""Typing a problem into a form, and restating its aims."""
