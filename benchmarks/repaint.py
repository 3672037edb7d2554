"""From a key or a drag to the painted frame, against the same panels drawn by ``go.FigureWidget``.

All the panels are on one JupyterLab page in Chromium, in a window of 1366 by 768, and take turns.
A time ends two animation frames after the last change to any figure, when that has been painted.
Run it as ``python -m benchmarks.repaint``.
"""

import statistics
import sys
import tempfile
from collections.abc import Callable

from playwright.sync_api import Locator, sync_playwright

from tests.browser.harness import Bench, Visit, launch, serving

STEPS, WARM_UP = 24, 4
MOST_MS, MOST_RATIO = 100, 0.2

SEARCH = 'wb.panels.SearchPanel("two-constraints", "gradient-projection", 400)'
# Nothing can be sent ahead for a user's simulator, and its contour is fitted anew at each step.
OWN = """wb.panels.SearchPanel(
    wb.Problem(
        lambda x, rng: built_in.simulate(x, rng),
        {"x1": (0, 8), "x2": (0, 8)}, maximize="y0", constraints=["y1 <= 25", "y2 <= 27"],
        start={"x1": 1, "x2": 1},
    ), "gradient-projection", 400)"""
DESIGN = 'wb.panels.DesignPanel("two-constraints")'
# The number of traces differs from step to step, so they are replaced and not updated.
PEER = """
import base64, functools, ipywidgets, numpy as np, plotly.graph_objects as go, workbench as wb
from workbench.plots.backends.to_plotly import to_plotly

built_in = wb.load_problem("two-constraints")

def plain(value):
    packed = isinstance(value, dict) and "bdata" in value
    return np.frombuffer(base64.b64decode(value["bdata"])).tolist() if packed else value

def redraw(widget, figure, handles=()):
    scene = to_plotly(figure)
    widget.data = ()
    widget.update_layout(scene["layout"], overwrite=True)
    widget.add_traces([{k: plain(v) for k, v in trace.items()} for trace in scene["data"]])

def swap(box, old, new):
    if children := getattr(box, "children", ()):
        box.children = [new if child is old else swap(child, old, new) for child in children]
    return box

def with_figure_widgets(panel, *canvases):
    for canvas in canvases:
        size = {"width": 380, "height": canvas.height, "showlegend": False}
        widget = go.FigureWidget(layout=size)
        canvas.show = functools.partial(redraw, widget)
        swap(panel, canvas, widget)
    return panel
"""
PEER_SEARCH = f"""
peer = {SEARCH}
with_figure_widgets(peer, peer.map.canvas, peer.surface.canvas, peer.side.canvas).reset()
peer.lookahead.start = lambda *_: None
"""
# A FigureWidget has no handles, so a button sends what a handle would.
PEER_DESIGN = f"""
design, nudge = {DESIGN}, ipywidgets.Button(description="Nudge")
nudge.on_click(lambda _: design.map.drag("move", design.session.draft.base[0] + 0.1, 1, False))
design.children = [nudge, *with_figure_widgets(design, design.map.canvas).children]
"""
# Starts the clock at the next key, click or move of the pointer.
WATCH = """(root) => {
  let began, painted = 0, last = 0;
  const over = new AbortController();
  for (const type of ["keydown", "click", "pointermove"]) {
    const start = (event) => (began ??= event.timeStamp);
    addEventListener(type, start, { capture: true, signal: over.signal });
  }
  const drawn = ({ target, addedNodes, type }) =>
    target.closest?.(".js-plotly-plot") || (type === "childList" && addedNodes.length);
  const watcher = new MutationObserver((changes) => {
    if (!changes.some(drawn)) return;
    last = performance.now();
    requestAnimationFrame(() => requestAnimationFrame(() => (painted = performance.now())));
  });
  for (const plot of root.querySelectorAll(".js-plotly-plot, .wb-plot")) {
    watcher.observe(plot, { subtree: true, childList: true, attributes: true });
  }
  window.timed = (async () => {
    while (!last || performance.now() - last < 800) await new Promise((r) => setTimeout(r, 100));
    watcher.disconnect();
    over.abort();
    return painted - began;
  })();
}"""


def timed(root: Locator, act: Callable[[int], object]) -> float:
    times = []
    for step in range(STEPS):
        root.evaluate(WATCH)
        act(step)
        times.append(root.evaluate("() => timed"))
    return statistics.median(times[WARM_UP:])


def pressing(bench: Bench, key: str, button: str = "") -> float:
    if button:
        bench.scroll_to()
        bench.button(button).focus()
    return timed(bench.root, lambda _: bench.page.keyboard.press(key))


def dragging(bench: Bench) -> float:
    bench.scroll_to()
    bench.canvas("design").locator('.wb-handle[data-name="move"]').hover()
    (x, y), mouse = bench.pixels(1, 1, "design"), bench.page.mouse
    mouse.down()
    median = timed(bench.root, lambda step: mouse.move(x + 6 * (step + 1), y))
    mouse.up()
    return median


def measure(visit: Visit) -> dict[str, tuple[float, float]]:
    ours, presented, own, design, peer, peer_design = map(visit.bench, range(6))
    peer_design.root.locator(".js-plotly-plot").wait_for(state="attached")
    step = pressing(peer, "Enter", "Step")
    found = {"Step, in the ordinary view": (pressing(ours, "Enter", "Step"), step)}
    presented.scroll_to()
    presented.press("Present")
    presented.canvas("presented map")
    found["a new step, in Present"] = pressing(presented, "ArrowRight"), step
    found["a step already made, in Present"] = pressing(presented, "ArrowLeft"), step
    visit.page.keyboard.press("Escape")
    own.scroll_to()
    own.press("Present")
    own.canvas("presented map")
    found["a new step of a user's simulator, in Present"] = pressing(own, "ArrowRight"), step
    visit.page.keyboard.press("Escape")
    found["dragging a design"] = dragging(design), pressing(peer_design, "Enter", "Nudge")
    return found


def main() -> bool:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("lab", folder) as server,
        sync_playwright() as playwright,
    ):
        visit = Visit(launch(playwright))
        every = f"ipywidgets.VBox([{SEARCH}, {SEARCH}, {OWN}, {DESIGN}, peer, design])"
        visit.run_cells(server, PEER + PEER_SEARCH + PEER_DESIGN + every)
        found = measure(visit)
    print(
        f"Medians of {STEPS - WARM_UP}. Targets: under {MOST_MS} ms, and a ratio of {MOST_RATIO}."
    )
    for name, (ours, peer) in found.items():
        print(f"{name}: {ours:.0f} ms; FigureWidget {peer:.0f} ms; ratio {ours / peer:.2f}")
    return all(ours < MOST_MS and ours <= MOST_RATIO * peer for ours, peer in found.values())


if __name__ == "__main__":
    sys.exit(not main())
