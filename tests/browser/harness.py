"""Starts the real ``workbench`` command, and drives its pages in Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import nbformat
import psutil
from playwright.sync_api import expect

PATIENCE = 90
"""Seconds. Tests wait for what they expect, so only a failure takes this long."""

expect.set_options(timeout=PATIENCE * 1000)

# The place of a pair of data values on the page, read from the tick marks and so independent of
# the private layout through which the canvas goes the other way.
_TO_PIXELS = """(canvas, values) => ["x", "y"].map((axis, i) => {
  const ticks = [...canvas.querySelectorAll(`.${axis}tick text`)].map((text, place) => ({
    value: Number(text.textContent.replace("−", "-")) || (/\\d/.test(text.textContent) ? 0 : place),
    pixel: text.transform.baseVal.consolidate().matrix["ef"[i]],
  }));
  const [first, last] = [ticks[0], ticks.at(-1)];
  const origin = canvas.querySelector(".wb-plot").getBoundingClientRect()[axis];
  const share = (values[i] - first.value) / (last.value - first.value);
  return origin + first.pixel + share * (last.pixel - first.pixel);
})"""


def chromium_path(playwright):
    """A browser to drive, or None."""
    names = ("chromium", "chromium-browser", "google-chrome")
    found = (playwright.chromium.executable_path, *map(shutil.which, names))
    return next((path for path in found if path and Path(path).exists()), None)


def launch(playwright):
    # SwiftShader gives a browser with no graphics card the WebGL that 3-D figures need.
    flags = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
    return playwright.chromium.launch(executable_path=chromium_path(playwright), args=flags)


class Server:
    """``workbench`` or ``workbench lab``, running in a folder of its own."""

    def __init__(
        self,
        command,
        folder,
        program=(sys.executable, "-m", "workbench.cli"),
        options=("--no-browser",),
    ):
        self.folder = Path(folder)
        self.notebooks = self.folder / "workbench-notebooks"
        private = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        environment = os.environ | {name: str(self.folder / f".{name}") for name in private}
        self.log = self.folder / "server.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, command, *options, "--port", "0"],
                cwd=self.folder,
                env=environment,
                stdout=log,
                stderr=subprocess.STDOUT,
                # Tests that are run in the background would hand on their deafness to Ctrl+C.
                preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
                if os.name == "posix"
                else None,
            )
        self.root, self.token = self._printed_address()

    def _printed_address(self):
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            printed = re.search(r"is at (http://[\d.:]+)/\S*token=(\w+)\n", self.log.read_text())
            if printed:
                return printed.groups()
            time.sleep(0.1)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def url(self, path="/", **query):
        return f"{self.root}{path}?{urlencode({'token': self.token, **query})}"

    def write_notebook(self, *cells):
        name = f"{uuid.uuid4().hex[:8]}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.notebooks / name)
        return name

    def stop_kernels(self):
        for kernel in psutil.Process(self.process.pid).children(recursive=True):
            if kernel.is_running():
                kernel.kill()

    def stop(self):
        if self.process.poll() is None:
            self.stop_kernels()
            self.process.kill()
        self.process.wait()


@contextmanager
def serving(command, folder, **options):
    server = Server(command, folder, **options)
    try:
        yield server
    finally:
        server.stop()


class Visit:
    """One browser page, which records its script errors and refuses to leave the server."""

    def __init__(self, browser, size=(1366, 768)):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self.context.set_default_timeout(PATIENCE * 1000)
        self.outside, self.errors, self.frame_sizes = [], [], []
        self._kernel_answers = False
        self.context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), self._refuse)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        self.page.on("websocket", self._listen)

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def _listen(self, socket):
        if urlsplit(socket.url).hostname != "127.0.0.1":
            self.outside.append(socket.url)
        socket.on("framereceived", self._hear)

    def _hear(self, frame):
        self.frame_sizes.append(len(frame))
        self._kernel_answers |= "kernel_info_reply" in str(frame[:2000])

    def open_app(self, server, **query):
        self.page.goto(server.url(**query))
        return self.bench()

    def run_cells(self, server, *cells, **options):
        """Run All on a new notebook of these cells, and return its first workbench."""
        return self.run_notebook(server, server.write_notebook(*cells), **options)

    def run_notebook(self, server, name, interface="lab"):
        """Run All in JupyterLab, or with ``interface="notebook"`` in Notebook 7."""
        lab = f"/lab/workspaces/{uuid.uuid4().hex[:8]}/tree"
        self.open_notebook(server.url(f"{lab if interface == 'lab' else '/notebooks'}/{name}"))
        self.menu("Run", "Run All Cells")
        return self.bench()

    def open_notebook(self, address):
        self._kernel_answers, deadline = False, time.monotonic() + PATIENCE
        self.page.goto(address)
        # The page says "idle" before it has a kernel, and would then ignore Run All.
        while not self._kernel_answers:
            assert time.monotonic() < deadline, "The kernel did not start."
            self.page.wait_for_timeout(100)
        self.page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for(
            state="attached"
        )

    def menu(self, *labels):
        self.page.locator(".lm-MenuBar").get_by_text(labels[0], exact=True).click()
        for label in labels[1:]:
            self.page.locator(".lm-Menu").get_by_text(label, exact=True).click()

    def bench(self, index=0):
        root = self.page.locator(".wb-root").nth(index)
        root.wait_for(state="attached")
        return Bench(root)

    def close(self):
        self.context.close()


class Bench:
    """One workbench on a page. Controls are found by the words on them."""

    def __init__(self, root):
        self.root, self.page = root, root.page

    def scroll_to(self):
        """Some notebooks hide the cells that are out of view, so those above are wheeled to."""
        self.page.mouse.move(self.page.viewport_size["width"] / 2, 400)
        for _ in range(PATIENCE * 4):
            if self.root.is_visible():
                break
            self.page.mouse.wheel(0, -400)
            self.page.wait_for_timeout(250)
        self.root.evaluate("root => root.scrollIntoView()")

    def button(self, label):
        # A button's label may start with a symbol.
        pattern = re.compile(rf"^\W*{re.escape(label)}\W*$")
        return self.root.locator("button:visible").filter(has_text=pattern).first

    def press(self, label):
        self.button(label).click()

    def field(self, label):
        words = self.page.get_by_text(label, exact=True)
        holder = self.root.locator(".wb-field:visible").filter(has=words).first
        return holder.locator("input, select, textarea")

    def choose(self, label, option):
        self.field(label).select_option(label=option)

    def type(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).blur()

    def sees(self, text):
        """Wait until these words, or this compiled pattern, are on show."""
        expect(self.root).to_contain_text(text, use_inner_text=True)

    def canvas(self, name=None):
        """A figure that has been drawn: the first on show, or the one of this name."""
        named = f'[aria-label="{name}"]' if name else ""
        found = self.root.locator(f".wb-canvas{named}:visible").first
        expect(found).to_have_attribute("data-drawings", re.compile(r"\d"))
        return found

    def pixels(self, x, y, name=None):
        canvas = self.canvas(name)
        canvas.scroll_into_view_if_needed()
        return canvas.evaluate(_TO_PIXELS, [x, y])

    def click_at(self, x, y, name=None):
        self.page.mouse.click(*self.pixels(x, y, name))

    def drag(self, handle, x, y, name=None):
        """Drag the handle of this name to a place in the figure's own units."""
        target = self.pixels(x, y, name)
        self.canvas(name).locator(f'.wb-handle[data-name="{handle}"]').hover()
        self.page.mouse.down()
        self.page.mouse.move(*target, steps=4)
        self.page.mouse.up()

    def download(self, label):
        """Press a button, and return the path of the file that the browser gets."""
        with self.page.expect_download() as waiting:
            self.press(label)
        return Path(waiting.value.path())

    def upload(self, label, *paths):
        with self.page.expect_file_chooser() as waiting:
            self.press(label)
        waiting.value.set_files(list(paths))

    def overflows(self):
        """Whether anything sticks out sideways."""
        return self.root.evaluate("root => root.scrollWidth > root.clientWidth + 1")

    def screenshot(self, path):
        """A picture of the whole window, once the figures have had a moment to settle."""
        self.page.wait_for_timeout(1000)
        self.page.screenshot(path=path)
