import re
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_light_fully_checked_and_uses_the_public_interface(path):
    text = path.read_text(encoding="utf-8")
    assert path.stat().st_size < 1_000_000
    assert "vnd.jupyter.widget" not in text
    assert not re.search("nbval[-_]|raises-exception", text, re.I)
    for cell in nbformat.reads(text, 4).cells:
        if cell.cell_type == "code":
            assert cell.execution_count
            assert all(output.get("name") != "stderr" for output in cell.outputs)
            assert not re.search(r"\._[a-z]|workbench\.(study|formulation|files)", cell.source)
        for target in re.findall(r"\]\(([\w./-]+\.(?:ipynb|md))", cell.source):
            assert (path.parent / target).exists()


def test_the_index_lists_every_notebook():
    index, *others = NOTEBOOKS
    text = index.read_text(encoding="utf-8")
    assert [path.name for path in others if f"({path.name})" not in text] == []
