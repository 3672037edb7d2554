"""Studies in files: the format, and the store that writes it."""
