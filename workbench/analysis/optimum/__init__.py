"""Where fitted surfaces are best."""
