"""The built-in models that need code."""
