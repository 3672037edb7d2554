"""The Search panel in Chromium, offline. A page is dear to load, so each test does a lot."""

import re
from urllib.error import HTTPError
from urllib.request import urlopen

import numpy as np
import pytest
from playwright.sync_api import expect

import workbench as wb

SLOW_PROBLEM = """
import pathlib, time, workbench as wb

def simulate(x, rng):
    # A trial lasts until the test lets it end, so that no timing is relied on.
    while not pathlib.Path("gate").exists():
        time.sleep(0.05)
    return x["a"] + x["b"]

slow = wb.Problem(simulate, {"a": (0, 10), "b": (100, 300)}, minimize="cost")
wb.panels.SearchPanel(slow, "complex", 30)
"""
NEW_METHOD = """
@wb.methods.register
class Homebody(wb.methods.Method):
    "Stay at the start."
    def run(self, search):
        yield wb.methods.Block(search.start, "Staying at home.")
"""


def start_of(bench):
    return [float(part) for part in bench.field("start").input_value().split(",")]


def click_drag_step_and_stop(bench):
    """Returns the study that the panel then holds."""
    bench.click_at(1.5, 2.5)
    expect(bench.field("start")).not_to_have_value("1, 1")
    assert start_of(bench) == pytest.approx([1.5, 2.5], abs=0.05)
    bench.drag("start", 2, 1.25)
    expect(bench.field("start")).to_have_value(re.compile(r"^(1\.9|2)[\d.]*, 1\.2"))
    bench.press("Options")
    bench.drag("size", 3, 2.25)
    expect(bench.field("design radius")).to_have_value(re.compile(r"^0\.1[23]"))
    bench.button("Step").press("Enter")
    bench.sees("step 1 of 1")
    bench.sees("Lack of fit")
    expect(bench.canvas("search")).to_contain_text("gradient")

    bench.type("budget", 5000)
    bench.sees("0 of 5000 trials")
    bench.press("Play")
    bench.sees(re.compile(r"step ([4-9]|\d\d) of"))
    bench.press("Stop")
    expect(bench.button("Play")).to_be_enabled()
    bench.press("Save")
    study = wb.Study.load(bench.download("Download"))
    bench.press("Save")
    assert not study.finished and not bench.overflows()
    first = study.trials.query("step == 1")[["x1", "x2"]].agg(["min", "max"])
    np.testing.assert_allclose(first, [[1, 0.25], [3, 2.25]], atol=0.12)
    return study


def test_the_app(app, tmp_path):
    study = click_drag_step_and_stop(app)
    steps = len(study.steps)
    app.root.get_by_role("slider").press("Home")
    app.sees(f"step 0 of {steps}")
    assert app.root.bounding_box()["height"] < 768

    assert app.download("PNG").read_bytes().startswith(b"\x89PNG")
    app.page.reload()
    app.sees(f"step 0 of {steps}")
    expect(app.canvas("search")).to_contain_text("true optimum")

    other = wb.optimize(wb.load_problem("tank-duel"), "complex", 12, 1)
    other.save(tmp_path / "duel.study")
    app.press("Open")
    app.upload("Choose a file", tmp_path / "duel.study")
    app.sees(other.steps[-1].caption)


def test_known_limits_choices_and_a_front(app):
    app.choose("problem", "blend")
    expect(app.canvas("search")).to_contain_text("lime = 1")

    app.choose("problem", "job-shop")
    app.sees("0 of 50 trials")
    app.press("Step")
    expect(app.canvas("levels")).to_contain_text("predicted best")
    app.click_at(2, 50, "levels")
    expect(app.canvas("search")).to_contain_text("at rule = EDD")

    app.choose("problem", "reorder-policy")
    expect(app.canvas("search")).to_contain_text("ruled out")
    app.click_at(45, 20, "search")
    expect(app.field("start")).not_to_have_value("30, 70")
    s, full = start_of(app)
    assert full == s + 1

    app.press("Objective and limits")
    app.choose("objective", "pareto")
    app.sees("trade off low cost and low backlog")
    app.press("Finish")
    app.sees("30 of 30 trials")
    app.canvas("trade-off").click()
    expect(app.canvas("search")).to_contain_text("your pick")
    app.sees(re.compile(r"At s = \d+, S = \d+, the fits predict"))


def test_widgets_that_were_slow_to_load_still_hear_the_kernel(visit, app_server):
    # anywidget's two seconds for loading are over at once.
    visit.page.add_init_script("AbortSignal.timeout = AbortSignal.timeout.bind(AbortSignal, 0)")
    app = visit.open_app(app_server)
    app.press("Step")
    expect(app.canvas("search")).to_contain_text("gradient")
    expect(app.root.get_by_role("slider")).to_have_value("1")
    app.press("Save")
    assert len(wb.Study.load(app.download("Download")).steps) == 1
    assert any("Failed to initialize" in error for error in visit.errors)


def test_jupyterlab(lab, visit, lab_server):
    first = lab("import workbench as wb\nwb.Workbench()", NEW_METHOD, SLOW_PROBLEM)
    click_drag_step_and_stop(first)
    first.choose("method", "Homebody")
    first.sees("Staying at home.")

    second = visit.bench(1)
    second.scroll_to()
    second.press("Play")
    second.sees("Running trial 1 of 30")
    second.press("Stop")
    second.sees("Stopping")
    first.press("Step")
    first.sees("Step 1: Staying at home.")
    (lab_server.notebooks / "gate").touch()
    second.sees("Paused")
    second.sees("1 of 30 trials")
    assert max(visit.frame_sizes) < 500_000, "only a 3-D figure needs plotly.js"

    with visit.page.expect_response(
        lambda response: response.request.method == "PUT" and ".ipynb" in response.url
    ):
        second.button("Step").press("Control+s")
    visit.page.reload()
    first = visit.bench()
    first.sees("Step 1: Staying at home.")
    first.canvas("search")


def test_run_all_on_the_tour_in_notebook_7_leaves_its_panel_live(visit, lab_server):
    bench = visit.run_notebook(lab_server, "01-tour.ipynb", interface="notebook")
    bench.scroll_to()
    bench.press("Step")
    bench.sees("step 1 of 1")
    expect(bench.canvas("search")).to_contain_text("gradient")
    assert visit.page.locator("[data-mime-type='application/vnd.jupyter.error']").count() == 0


@pytest.mark.parametrize("server", ["app_server", "lab_server"])
def test_the_commands_serve_this_machine_only_and_want_their_token(server, request):
    server = request.getfixturevalue(server)
    assert server.root.startswith("http://127.0.0.1:")
    with pytest.raises(HTTPError, match="403"):
        urlopen(f"{server.root}/api/kernels/{'0-' * 4}0")
