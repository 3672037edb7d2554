"""Which factors matter, and how treatments differ."""
