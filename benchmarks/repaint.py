"""From a click on Step to the last repaint, against the same panel drawn with ``go.FigureWidget``.

Both panels are on one JupyterLab page in Chromium, and take turns. It also counts how often
plotly.js crosses the wire. Run it as ``python -m benchmarks.repaint``.
"""

import statistics
import sys
import tempfile

from playwright.sync_api import sync_playwright

from tests.browser.harness import Visit, launch, serving

STEPS, WARM_UP = 24, 4
LIBRARY_BYTES = 500_000

OURS = """
import workbench as wb
wb.panels.SearchPanel("two-constraints", "gradient-projection", 400)
"""
# The number of traces differs from step to step, so they are replaced and not updated.
PEER = """
import base64, functools, numpy as np, plotly.graph_objects as go
from workbench.plots.to_plotly import to_plotly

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

peer = wb.panels.SearchPanel("two-constraints", "gradient-projection", 400)
for canvas in (peer.map.canvas, peer.surface.canvas, peer.side.canvas):
    # Ours grow by this much in so tall a window, and the contour stops at 420 pixels.
    size = {"width": 380, "height": min(1.6 * canvas.height, 420), "showlegend": False}
    widget = go.FigureWidget(layout=size)
    canvas.show = functools.partial(redraw, widget)
    swap(peer, canvas, widget)
peer.reset()
peer
"""
# Milliseconds from the click to the last change inside any of the panel's plots.
TIME_A_STEP = """async (root, step) => {
  let last = 0;
  const watcher = new MutationObserver(() => (last = performance.now()));
  for (const plot of root.querySelectorAll(".js-plotly-plot")) {
    watcher.observe(plot, { subtree: true, childList: true, attributes: true });
  }
  const began = performance.now();
  root.querySelector(".wb-primary").click();
  const position = root.querySelector(".wb-position");
  const arrived = () => last && position.textContent.includes(`step ${step} `);
  while (!arrived() || performance.now() - last < 1000) await new Promise((r) => setTimeout(r, 50));
  watcher.disconnect();
  return last - began;
}"""


def main() -> bool:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("lab", folder) as server,
        sync_playwright() as playwright,
    ):
        visit = Visit(launch(playwright), (1366, 2600))
        visit.run_cells(server, OURS, PEER).canvas()
        panels = [visit.bench(0).root, visit.bench(1).root]
        panels[1].locator(".js-plotly-plot").first.wait_for()
        times = [[root.evaluate(TIME_A_STEP, k) for root in panels] for k in range(1, STEPS + 1)]
        # FigureWidget's module is plotly.js, some 5 MB; ours is sent compressed.
        large = [size for size in visit.frame_sizes if size > LIBRARY_BYTES]
        copies = sum(size < 3_000_000 for size in large)
    ours, peer = map(statistics.median, zip(*times[WARM_UP:], strict=True))
    print(
        f"Step to repaint, median of {STEPS - WARM_UP}: {ours:.0f} ms; FigureWidget {peer:.0f} ms"
    )
    print(f"ratio {ours / peer:.2f} (target: at most 0.5)")
    print(f"plotly.js for three figures: sent {copies} time(s); FigureWidget {len(large) - copies}")
    return ours <= peer / 2 and copies == 1


if __name__ == "__main__":
    sys.exit(not main())
