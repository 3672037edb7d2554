import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.harness import Visit, chromium_path, launch, serving


def pytest_itemcollected(item):
    if Path(__file__).parent in item.path.parents:
        item.add_marker("browser")


@pytest.fixture(scope="module")
def browser():
    # Playwright keeps an event loop running, which would change how panels work in other tests.
    with sync_playwright() as playwright:
        if chromium_path(playwright) is None:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("Chromium is not installed: run `playwright install chromium`.")
        yield launch(playwright)


@pytest.fixture(scope="session")
def app_server(tmp_path_factory):
    with serving("app", tmp_path_factory.mktemp("app")) as server:
        yield server


@pytest.fixture(scope="session")
def lab_server(tmp_path_factory):
    with serving("lab", tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def visit(browser):
    """A page that must end with no request outside the machine, and no error in our scripts."""
    visit = Visit(browser)
    yield visit
    visit.close()
    assert visit.outside == []
    assert [error for error in visit.errors if "blob:" in error] == []


@pytest.fixture
def app(visit, app_server):
    """The workbench in a fresh page of the app."""
    return visit.open_app(app_server)


@pytest.fixture
def lab(visit, lab_server):
    """``lab(*cells)`` runs the cells in a new notebook, and returns the first workbench."""
    return lambda *cells, **options: visit.run_cells(lab_server, *cells, **options)
