import re
from pathlib import Path

import pytest

import workbench as wb
from tools.write_reference import FOLDER, pages

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def code_of(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [*filter(code_of, PAGES)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods, names = dict(wb.METHODS), {"__name__": "__main__"}
    try:
        for number, block in enumerate(code_of(page), 1):
            exec(compile(block, f"{page.name}, block {number}", "exec", dont_inherit=True), names)
    finally:
        wb.METHODS.clear()
        wb.METHODS.update(methods)


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@each_page
def test_the_files_named_are_there(page):
    named = re.findall(r"`(?:pytest )?([\w/]+\.py)`", page.read_text(encoding="utf-8"))
    ours = [f"/{path.relative_to(ROOT)}" for path in ROOT.glob("[!.]*/**/*.py")] + ["/dev.py"]
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in ours)] == []


def test_every_page_is_reached_from_the_readme():
    reached, waiting = set(), [PAGES[0]]
    while waiting:
        reached.add(page := waiting.pop())
        links = re.findall(r"\]\(([^):#\s]+\.md)", page.read_text(encoding="utf-8"))
        waiting += {(page.parent / link).resolve() for link in links} - reached
    assert set(PAGES) - reached == set()


def test_the_reference_is_what_the_docstrings_give():
    stored = {page.name: page.read_text(encoding="utf-8") for page in FOLDER.glob("*.md")}
    assert stored == pages(), "Run `python dev.py reference`."


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8") + "".join(pages().values())
    assert [name for name in wb.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []
