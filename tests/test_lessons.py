"""The notebooks of the five papers are a course, and each lesson has the same parts."""

import re
from pathlib import Path

import nbformat
import pytest

LESSONS = sorted((Path(__file__).parents[1] / "notebooks").glob("[1-5]*.ipynb"))
PARTS = [
    "What you will learn",
    "The idea",
    "The mathematics",
    "One step by hand",
    "The paper's example",
    "Try it",
    "Exercises",
    "Printed against computed",
]


def sections(cells, marks):
    """Each heading of one level, with the cells from it to the next."""
    found = []
    for cell in cells:
        if cell.cell_type == "markdown" and (heading := re.match(f"{marks} (.*)", cell.source)):
            found.append((heading[1], []))
        if found:
            found[-1][1].append(cell)
    return found


def code(cells):
    return "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def has_picture(cells):
    return any("image/png" in out.get("data", {}) for c in cells for out in c.get("outputs", []))


@pytest.fixture(params=LESSONS, ids=lambda path: path.stem)
def lesson(request):
    found = sections(nbformat.read(request.param, 4).cells, "##")
    return {title.partition(":")[0]: cells for title, cells in found}


def test_a_lesson_has_every_part_in_order_and_ends_with_its_checks(lesson):
    assert [title for title in lesson if title in PARTS] == PARTS
    assert list(lesson)[-1] == PARTS[-1]
    assert "check(" in code(lesson[PARTS[-1]])


def test_a_lesson_shows_its_idea_and_works_its_mathematics_by_hand(lesson):
    assert has_picture(lesson["The idea"])
    assert sum(cell.source.count("$$") for cell in lesson["The mathematics"]) >= 4
    assert "assert" in code(lesson["One step by hand"])


def test_a_lessons_panel_leaves_a_picture_on_a_static_page(lesson):
    assert re.search(r"wb\.(Workbench|panels\.\w+)\(", code(lesson["Try it"]))
    assert has_picture(lesson["Try it"])


def test_each_exercise_has_a_folded_solution_that_is_run(lesson):
    asked = re.findall(r"^(\d+)\. ", lesson["Exercises"][0].source, re.M)
    solutions = sections(lesson["Exercises"], "###")
    assert len(asked) >= 3
    assert [title for title, _ in solutions] == [f"Solution {number}" for number in asked]
    for _, cells in solutions:
        assert cells[0].metadata["jp-MarkdownHeadingCollapsed"]
        assert "\n" not in cells[0].source.strip()
        assert "assert" in code(cells)
