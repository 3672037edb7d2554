"""Where trials go, and how good a design is."""
