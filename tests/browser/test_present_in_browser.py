"""The Present view on a projector of 1366 by 768, in the app and in JupyterLab."""

import re

from playwright.sync_api import expect

import workbench as wb

# Words that do not fit their box, and boxes that do not fit the window.
CUT_OFF = """(dialog) => [dialog, ...dialog.querySelectorAll(".wb-show-words, .wb-show-text")]
  .filter((el) => el.scrollHeight > el.clientHeight + 1 || el.scrollWidth > el.clientWidth + 1
    || el.getBoundingClientRect().bottom > innerHeight + 1)
  .map((el) => el.className)"""
GROUND = """(canvas) => [...canvas.querySelectorAll(".wb-ground svg")].at(-1)
  .getBoundingClientRect().toJSON()"""
SMALLEST_TYPE = """(dialog) => Math.min(...[...dialog.querySelectorAll(".wb-show-caption, td")]
  .map((el) => parseFloat(getComputedStyle(el).fontSize)))"""


def showing(bench):
    dialog = bench.root.locator("dialog[open]")
    bench.canvas("presented map")
    return dialog


def at_step(dialog, number):
    expect(dialog.locator(".wb-show-position")).to_contain_text(re.compile(rf"^Step {number}\b"))


def share_of_the_screen(bench, name):
    """That of the contour itself, without its axes, title and legend."""
    # Found and measured in one call, since a figure that is redrawn gets a new ground.
    box = bench.canvas(name).evaluate(GROUND)
    screen = bench.page.viewport_size
    return box["width"] * box["height"] / (screen["width"] * screen["height"])


def test_an_address_in_a_slide_opens_a_lecture_that_a_clicker_steps_through(visit, app_server):
    visit.open_app(app_server).sees("Press Step")
    # A slide holds no token: the browser that the app opened has its cookie.
    query = "problem=two-constraints&method=gradient-projection&budget=24&seed=3&step=2"
    visit.page.goto(f"{app_server.root}/?{query}&view=present")
    app, keys = visit.bench(), visit.page.keyboard
    dialog = showing(app)
    study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, seed=3)
    for number, key in enumerate(["PageDown", "ArrowRight", "Space"], 3):
        keys.press(key)
        at_step(dialog, number)
        expect(dialog.locator(".wb-show-caption")).to_have_text(study.steps[number - 1].caption)
        expect(dialog.locator("table")).to_contain_text("Residual")
        assert dialog.evaluate(CUT_OFF) == [] and dialog.evaluate(SMALLEST_TYPE) >= 14
        assert dialog.locator(".wb-show-map .wb-legend > span").count() <= 5
    visit.page.wait_for_function("document.getAnimations().length === 0")
    assert share_of_the_screen(app, "presented map") >= 0.4

    # Keys that come faster than the kernel answers are none of them lost.
    for key in ["ArrowLeft"] * 4 + ["ArrowRight"] * 2:
        keys.press(key)
    keys.press("f")
    expect(app.canvas("presented map")).to_contain_text("fitted")
    at_step(dialog, 3)

    keys.press("Home")
    keys.press("p")
    expect(dialog).to_contain_text("Where will it go next?")
    visit.page.wait_for_function("document.getAnimations().length === 0")
    app.click_at(2, 1, "presented map")
    expect(app.canvas("presented map")).to_contain_text("your guess")
    keys.press("ArrowRight")
    expect(dialog).to_contain_text(re.compile(r"Your guess was [234]\d° off"))

    keys.press("Escape")
    app.sees("step 1 of 5")
    others = ("fitted-surface", "progress")
    assert all(share_of_the_screen(app, "search") > share_of_the_screen(app, k) for k in others)


def test_design_is_presented_in_jupyterlab_whose_own_keys_stay_out_of_it(lab, visit):
    bench = lab('import workbench as wb\nwb.panels.DesignPanel("two-constraints", seed=1)', "0")
    bench.scroll_to()
    bench.press("Present")
    dialog, cells = showing(bench), visit.page.locator(".jp-Cell").count()
    bench.drag("move", 1.5, 1.25, "presented map")
    expect(dialog).to_contain_text(re.compile(r"around \(1\.[45]\d*,\s1\.2"))
    for key in ("a", "b", "ArrowRight"):
        visit.page.keyboard.press(key)
    expect(dialog.locator("table")).to_contain_text("Lack of fit")
    assert dialog.evaluate(CUT_OFF) == []
    visit.page.keyboard.press("Escape")
    bench.sees("6 of 100 trials spent")
    assert visit.page.locator(".jp-Cell").count() == cells


MARKED_UP = """
import workbench as wb
unit = "<u>$kg$</u>&amp;"
factors = {"a": wb.Factor(2, 9, unit=unit), "b": (100, 300)}
problem = wb.Problem(lambda x, rng: x["a"] * x["b"], factors, minimize="<u>cost</u>")
wb.panels.SearchPanel(wb.optimize(problem, "gradient-projection", 12, seed=1))
"""


def test_a_users_words_stay_text_in_figures_captions_and_tables(lab):
    bench = lab(MARKED_UP)
    bench.scroll_to()
    expect(bench.canvas("search")).to_contain_text("a (<u>$kg$</u>&amp;)")
    bench.press("Present")
    expect(showing(bench).locator(".wb-show-heading")).to_contain_text("<u>cost</u>")
    expect(bench.canvas("presented fit")).to_contain_text("<u>cost</u>")
    assert bench.root.locator("u, mjx-container").count() == 0
