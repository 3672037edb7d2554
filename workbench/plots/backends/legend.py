"""A figure's legend as HTML, which wraps more tightly than plotly's and never moves the axes."""

from html import escape

from ..primitives.chart import Arrow, Chart, Grid, Layer, Points, Polygon, Surface, legend_of
from ..primitives.styles import css, style

SHAPES = {
    "circle": "M5,0A5,5 0 1,1 -5,0A5,5 0 1,1 5,0Z",
    "square": "M5,5H-5V-5H5Z",
    "diamond": "M6,0L0,6L-6,0L0,-6Z",
    "triangle": "M-6,4H6L0,-6Z",
    "triangle-down": "M-6,-4H6L0,6Z",
    "cross": "M6,2H2V6H-2V2H-6V-2H-2V-6H2V-2H6Z",
    "x": "M0,3l3,3l3,-3l-3,-3l3,-3l-3,-3l-3,3l-3,-3l-3,3l3,3l-3,3l3,3Z",
    "star": "M1.6,-2.2H6.7L2.5,.8L4.1,5.7L0,2.7L-4.1,5.7L-2.5,.8L-6.7,-2.2H-1.6L0,-7Z",
}
_DASHES = {"solid": "none", "dash": "6 3", "dot": "2 2", "dashdot": "6 2 2 2"}


def _swatch(layer: Layer) -> str:
    look = style(layer.style)
    colour = css(look.colour, max(look.opacity, 0.5))
    stroke = f"stroke='{colour}' stroke-dasharray='{_DASHES[look.dash]}'"
    if isinstance(layer, Points):
        fill, edge = ("none", colour) if look.hollow else (colour, css(look.edge))
        scale = min(look.size / 10, 1.1)
        return (
            f"<path d='{SHAPES[look.marker]}' fill='{fill}' stroke='{edge}' "
            f"stroke-width='{1 + 0.6 * look.hollow}' transform='scale({scale})'/>"
        )
    if isinstance(layer, Polygon | Surface):
        hatch = f"<path d='M-8,6L0,-6M0,6L8,-6' stroke='{css('grey')}'/>" * look.hatched
        return (
            f"<path d='M-9,-6H9V6H-9Z' fill='{css(look.colour, look.fill)}' {stroke} "
            f"stroke-width='{min(look.width, 1.5)}'/>{hatch}"
        )
    line = f"<path d='M-10,0H8' {stroke} stroke-width='{min(max(look.width, 1.5), 3)}'/>"
    return line + (f"<path d='M3,-5L11,0L3,5Z' fill='{colour}'/>" * isinstance(layer, Arrow))


def legend_html(figure: Chart | Grid) -> str:
    return "".join(
        f"<span><svg viewBox='-11 -8 22 16' aria-hidden='true'>{_swatch(layer)}</svg>"
        f"{escape(label)}</span>"
        for label, layer in legend_of(figure).items()
    )
