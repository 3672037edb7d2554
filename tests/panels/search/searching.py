"""What a person does to the Search panel, and what they see, without a browser."""

import re
from html import unescape
from types import SimpleNamespace

import numpy as np

import workbench as wb
from workbench.plots.primitives.chart import legend_entries
from workbench.plots.triangle import Triangle, plane_of


def bowl(x, rng):
    cost = (x["rop"] - 30) ** 2 / 50 + (x["eoq"] - 170) ** 2 / 400 + rng.normal(0, 0.1)
    return {"cost": cost, "wait": 4 - x["rop"] / 20, "orders": 900 / x["eoq"]}


def own_problem(simulate=bowl, **changes):
    arguments = {"minimize": "cost", "constraints": ["wait <= 2"], "name": "stores"} | changes
    return wb.Problem(simulate, {"rop": (-5, 90), "eoq": (50, 250)}, **arguments)


def words(html):
    return unescape(re.sub(r"<[^>]*>", "", html.value))


def shown(widget):
    return widget.layout.display != "none"


def press(button, times=1):
    for _ in range(times):
        assert shown(button) and not button.disabled, button.description
        button.click()


def drawn(canvas):
    return legend_entries(canvas.figure)


def places(canvas, *labels):
    """The points in the layers whose labels start with any of these."""
    layers = [layer for label, layer in drawn(canvas).items() if label.startswith(labels)]
    return np.vstack([np.empty((0, 2)), *(np.column_stack([k.x, k.y]) for k in layers)])


def click(panel, x, y):
    panel.map.canvas._receive(None, {"event": "click", "x": x, "y": y}, [])


def drag(panel, name, x, y):
    assert name in [handle.name for handle in panel.map.canvas.handles]
    message = {"event": "drag", "name": name, "x": x, "y": y, "done": True}
    panel.map.canvas._receive(None, message, [])


def assert_up_to_date(panel):
    """The figure and the words are those of the panel's study, at the step on show."""
    study, step = panel.study, panel.step
    refused = panel.message.text.startswith("Nothing was run: first correct")
    assert refused or not panel.message.failed, panel.message.text
    assert not panel.surface.message.failed, panel.surface.message.text
    assert study.problem is panel.shared.problem
    assert words(panel.player.position) == f"step {step} of {len(study.steps)}"
    trials = study.trials.query("step <= @step and error == ''") if step else study.trials[:0]
    across, up = panel.map.axes.value
    slide = panel.presentation.slide if panel.presentation.showing else None
    shown_map = SimpleNamespace(figure=slide.map) if slide else panel.map.canvas
    plane = plane_of(study.problem.region, (across, up))
    assert shown_map.figure.x.label.startswith("" if isinstance(plane, Triangle) else across)
    on_map = places(shown_map, "at other levels", "earlier trials", "this step's trials")
    expected = plane.place(plane.factors.points_in(trials))
    if plane.factors.choices:
        on_map, expected = np.unique(on_map, axis=0), np.unique(expected, axis=0)
    np.testing.assert_allclose(on_map, expected, atol=1e-9)
    if step:
        now = study.steps[step - 1]
        caption = f"Step {slide.number}: {slide.caption}" if slide else words(panel.caption)
        assert caption == f"Step {step}: {now.caption}"
        best = places(shown_map, "best so far", "answer", "compromise")[-1]
        np.testing.assert_allclose(best, plane.place(plane.factors.vector(now.best.x)), atol=1e-9)
    assert panel.surface.surface is not None or words(panel.surface.sentence)
