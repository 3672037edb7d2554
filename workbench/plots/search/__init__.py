"""The figures of a search, at any of its steps."""
