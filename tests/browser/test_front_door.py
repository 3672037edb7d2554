"""The page that the README's commands hand to the browser."""

import re
import shlex
import signal
import stat
import sys
import time
from pathlib import Path
from urllib.request import url2pathname

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.harness import PATIENCE, serving

ROOT = Path(__file__).parents[2]
DEV = (sys.executable, ROOT / "dev.py")
INSTALLED = (Path(sys.executable).with_name("workbench"),)


@pytest.fixture(params=[DEV, INSTALLED], ids=["dev.py", "workbench"])
def start(request, tmp_path, monkeypatch):
    """``start(command)`` gives the running server, and the address that it gave to $BROWSER."""
    if request.param is DEV and Path(sys.prefix).resolve() != (ROOT / ".venv").resolve():
        pytest.skip("dev.py would install .venv first: run the tests with `python dev.py test`")
    handed = tmp_path / "handed"
    note = f"import pathlib, sys; pathlib.Path({str(handed)!r}).write_text(sys.argv[1] + '\\n')"
    monkeypatch.setenv("BROWSER", shlex.join([sys.executable, "-c", note, "%s"]))

    def started(command):
        options = ["--folder", tmp_path / "my notebooks"]
        running = serving(command, tmp_path, program=request.param, options=options)
        server = running.__enter__()
        request.addfinalizer(lambda: running.__exit__(None, None, None))
        deadline = time.monotonic() + PATIENCE
        while not (handed.exists() and handed.read_text().endswith("\n")):
            assert time.monotonic() < deadline, "No browser was opened."
            time.sleep(0.1)
        return server, handed.read_text().strip()

    return started


def said_besides_the_address(server):
    return re.sub(
        r"The workbench is at \S+\nPress Ctrl\+C to stop it.\n", "", server.log.read_text()
    )


def interrupt(server):
    """Ctrl+C, which the terminal sends to the command and not to its kernels."""
    command = psutil.Process(server.process.pid)
    for process in [command, *command.children(recursive=True)]:
        if "ipykernel_launcher" not in process.cmdline():
            process.send_signal(signal.SIGINT)
    server.process.wait(PATIENCE)


def test_the_app_opens_on_the_workbench_and_a_search_shows_its_fit(start, visit):
    server, address = start("app")
    redirect = Path(url2pathname(address.removeprefix("file://")))
    assert server.token not in address
    assert stat.S_IMODE(redirect.parent.stat().st_mode) == 0o700
    visit.page.goto(address)
    bench = visit.bench()
    expect(bench.field("problem").locator("option:checked")).to_have_text("two-constraints")
    bench.sees("gradient-projection")
    bench.press("Step")
    bench.sees("Direction block")
    bench.sees("Residual")
    assert said_besides_the_address(server) == ""
    interrupt(server)
    assert not redirect.exists()


def test_lab_opens_on_the_index_of_the_notebooks(start, visit):
    server, address = start("lab")
    assert server.token not in address
    visit.open_notebook(address)
    expect(visit.page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text("00-index.ipynb")
    assert said_besides_the_address(server) == ""


@pytest.mark.parametrize("command", ["app_server", "lab_server"])
def test_a_page_without_the_token_is_asked_for_it(command, request, visit):
    visit.page.goto(request.getfixturevalue(command).root)
    assert "/login" in visit.page.url
