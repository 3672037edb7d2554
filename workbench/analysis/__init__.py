"""Fitted surfaces and what they say."""
