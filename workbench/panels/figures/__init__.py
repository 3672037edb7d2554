"""Live figures: the canvas, the view of a fitted surface, and the Present view."""
