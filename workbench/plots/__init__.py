"""Figures from plain data: plotly when live, matplotlib when static."""
