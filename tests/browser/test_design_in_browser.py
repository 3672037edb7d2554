import re

import pytest
from playwright.sync_api import expect


def typed(bench, label):
    return [float(word) for word in bench.field(label).input_value().split(",")]


def test_a_design_is_handled_on_the_map_and_followed_up_its_path(app):
    app.press("Design")
    app.choose("design", "Simplex")
    app.sees("Simplex: 5 points around (1, 1)")
    app.click_at(5, 6, "design")
    app.sees(re.compile(r"around \((5|4\.9)"))
    app.drag("move", 2, 1.5, "design")
    app.sees(re.compile(r"around \((2|1\.9)[\d.]*, 1\.[45]"))
    app.drag("resize", 3.2, 2.5, "design")
    expect(app.field("half-width")).to_have_value(re.compile(r"^1\.[12]\d*, (1|0\.9)"))
    app.drag("rotate", 0.5, 1.5, "design")
    expect(app.field("turn (°)")).to_have_value(re.compile(r"^(8[89]|9[012])$"))
    assert typed(app, "centre") == pytest.approx([2, 1.5], abs=0.04)

    app.press("Add")
    app.click_at(1, 3, "design")
    app.press("Run 6 trials")
    app.sees("Lack of fit")
    app.press("Steepest path")
    app.press("Run 4 trials")
    app.sees("Along the path the best is")
    app.canvas("line-fit")
    app.press("Undo")
    app.sees("6 of 100 trials spent")
    assert not app.overflows()

    # A close-up changes both ranges, and a click must still land where it points.
    app.type("centre", "4, 3")
    app.sees("around (4, 3)")
    app.press("Drop")
    app.field("close-up").check()
    expect(app.canvas("design").locator(".xtick text").first).not_to_have_text("0")
    app.click_at(4.5, 3.5, "design")
    app.sees(re.compile(r"around \(4\.[45]\d*, 3\.[45]"))

    app.press("3-D")
    expect(app.canvas("fitted-surface").locator(".gl-container canvas")).to_be_visible()


PLANNED = """(canvas) => [...canvas.querySelectorAll('[data-label="planned"] path')]
  .map((marker) => marker.transform.baseVal[0].matrix).flatMap(({ e, f }) => [e, f])"""


def test_a_held_design_is_drawn_where_the_kernel_then_puts_it(app):
    app.press("Design")
    app.choose("design", "Simplex")
    app.sees("Simplex: 5 points")
    canvas, mouse = app.canvas("design"), app.page.mouse
    # The last two would take the design over a bound.
    moves = [("move", 4, 5), ("resize", 5.5, 5.8), ("rotate", 2, 6), ("move", 0.1, 7)]
    for handle, x, y in [*moves, ("resize", 3.5, 9)]:
        before, target = canvas.evaluate(PLANNED), app.pixels(x, y, "design")
        canvas.locator(f'.wb-handle[data-name="{handle}"]').hover()
        mouse.down()
        mouse.move(*target, steps=3)
        held, drawings = canvas.evaluate(PLANNED), canvas.get_attribute("data-drawings")
        mouse.up()
        expect(canvas).not_to_have_attribute("data-drawings", drawings)
        assert held != before
        # The kernel rounds to half a percent of the map's width, and to whole degrees.
        assert sorted(held) == pytest.approx(sorted(canvas.evaluate(PLANNED)), abs=5)
