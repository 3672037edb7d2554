"""Draws charts: by plotly in the panels, and by matplotlib in notebooks and reports."""
