import re

from PIL import Image
from playwright.sync_api import expect

import workbench as wb
from tests.export.samples_to_export import Page, executed


def test_a_search_is_taken_away_while_it_goes_on(app):
    app.press("Export")
    app.sees("This tab has no results yet")
    app.press("Show code")
    app.press("Step")
    lines = app.root.get_by_label("Python lines")
    expect(lines).to_have_value(re.compile(r"study\.step\(\)"))
    app.press("Copy")
    app.sees("Copied")
    assert app.download("Script").read_text(encoding="utf-8") == lines.input_value()
    trials = wb.read_trials(app.download("CSV").read_bytes())
    assert trials["y0"].tolist() == executed(lines.input_value())["study"].trials["y0"].tolist()
    app.press("Make GIF")
    app.sees("The GIF is ready")
    with Image.open(app.download("Download GIF")) as gif:
        assert gif.n_frames == 2
    assert "not confirmed" in Page(app.download("HTML").read_text(encoding="utf-8")).text
    assert not app.overflows()
