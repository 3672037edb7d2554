"""Problems with known answers, and ways to work the Design panel as a person would."""

import numpy as np

import workbench as wb
from workbench.panels.common.controls import Message
from workbench.panels.design.panel import DesignPanel
from workbench.plots.primitives.chart import legend_entries

BOUNDS = {"Temp (°C)": (150, 190), "a:b": (-0.3, 0.5)}


def hill(x):
    t, a = (x["Temp (°C)"] - 176) / 10, (x["a:b"] - 0.2) / 0.2
    return {"y": 80 - 3 * t**2 - 2 * a**2 + t * a, "cost": 5 + t + 2 * a}


def hill_problem(noise=0.0, **changes):
    def simulate(x, rng):
        return {name: value + noise * rng.normal() for name, value in hill(x).items()}

    given = {"maximize": "y", "responses": ["y", "cost"], "start": {"Temp (°C)": 160, "a:b": 0}}
    return wb.Problem(simulate, BOUNDS, truth=hill, **given).replace(**changes)


def panel_for(problem=None, **options):
    return DesignPanel(problem or hill_problem(), **options)


def errors(widget):
    own = [widget.text] if isinstance(widget, Message) and widget.failed else []
    return own + [text for child in getattr(widget, "children", ()) for text in errors(child)]


def press(panel, *labels):
    buttons = panel.moves.buttons | {"Run": panel.run, "Undo": panel.undo}
    for label in labels:
        assert not buttons[label].disabled, label
        buttons[label].click()
        assert not errors(panel), (label, errors(panel))


def click(panel, tool, x, y):
    panel.map.tool.value = tool
    panel.map.canvas.on_click(x, y)


def drag(panel, handle, *places):
    assert handle in [each.name for each in panel.map.canvas.handles]
    for i, (x, y) in enumerate(places, 1):
        panel.map.canvas.on_drag(handle, x, y, i == len(places))


def drawn(panel, label):
    """The places of a layer of the map, in order."""
    layer = legend_entries(panel.map.canvas.figure).get(label)
    return np.empty((0, 2)) if layer is None else np.column_stack([layer.x, layer.y])


def properties(panel):
    panel.properties.opened.value = True
    return panel.properties.words.value


def settings(panel):
    return panel.study.trials[list(panel.study.problem.factors)].to_numpy()
