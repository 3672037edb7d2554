"""Everything for describing a figure, in one import."""

from .chart import Arrow, Axis, Chart, Grid, Layer, Line, Points, Polygon, Rule, Surface, Text
from .contours import Boundary, Contour, Shading
from .layers import Band, Bars, BoxPlot, ErrorBars
from .styles import series, style

__all__ = [
    "Arrow",
    "Axis",
    "Band",
    "Bars",
    "Boundary",
    "BoxPlot",
    "Chart",
    "Contour",
    "ErrorBars",
    "Grid",
    "Layer",
    "Line",
    "Points",
    "Polygon",
    "Rule",
    "Shading",
    "Surface",
    "Text",
    "series",
    "style",
]
