"""Opens the workbench for a screenshot, outside pytest.

with look() as bench:
    bench.press("Step")
    bench.screenshot("search.png")
"""

import tempfile
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.browser.harness import Visit, launch, serving


@contextmanager
def look(*cells, dark=False, size=(1366, 768), interface="lab"):
    """The app or, given some cells, JupyterLab after running them."""
    with (
        tempfile.TemporaryDirectory() as folder,
        serving("lab" if cells else "app", folder) as server,
        sync_playwright() as playwright,
    ):
        visit = Visit(launch(playwright), size)
        try:
            if not cells:
                yield visit.open_app(server, theme="dark" if dark else "light")
                return
            bench = visit.run_cells(server, *cells, interface=interface)
            if dark:
                visit.menu("Settings", "Theme", "JupyterLab Dark")
            bench.scroll_to()
            yield bench
        except Exception:
            print(visit.page.inner_text("body")[-3000:], server.log.read_text()[-3000:], sep="\n")
            raise
        finally:
            print(*visit.errors, *visit.outside, sep="\n", end="")
