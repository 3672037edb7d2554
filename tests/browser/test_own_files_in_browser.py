import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.analysis.experiments.tables import blends

SHEET = "Oven log\n\nRun;Time;Heat;Rise\n" + "".join(
    f"{run};{time};{heat};{30 - (time - 42) ** 2 / 8 - (heat - 176) ** 2 / 50:.2f}\n"
    for run, (time, heat) in enumerate(((t, h) for t in (30, 40, 50) for h in (160, 180, 200)), 1)
).replace(".", ",")


def test_a_messy_sheet_goes_to_an_optimum_next_runs_and_a_search(app, tmp_path):
    (tmp_path / "oven.csv").write_bytes(SHEET.encode("utf-16"))
    app.press("Data")
    app.upload("Open a table", tmp_path / "oven.csv")
    app.sees("The fits are best at Time = 42, Heat = 176")
    app.canvas("advice")
    assert not app.overflows()
    app.press("next runs")
    sheet = wb.read_trials(app.download("Download xlsx"))
    assert sheet.loc[9, ["Time", "Heat"]].tolist() == [42, 176]

    paste = app.root.locator(".wb-paste textarea")
    paste.fill("x\ty\n1\t5\n2\t6\n3\t7O\n")
    paste.blur()
    app.sees("row 4, column 'y', '7O' is not a number")
    app.press("Go on in Search")
    app.sees("9 trials made earlier")


def test_a_typed_problem_is_mended_downloaded_and_used(app):
    app.press("Problem")
    app.press("New")
    formula = app.field("response 1 formula")
    expect(formula).to_have_value("20 + (x1 - 7)^2 + 2*(x2 - 5)^2")
    app.type("response 1 formula", "x1 + 2x2")
    app.sees("x1 + 2▸x2")
    expect(formula).not_to_have_css("box-shadow", "none")
    app.type("response 1 formula", "x1 + 2*x2")
    app.sees("cost = 15")
    saved = wb.load_problem(app.download("Download"))
    assert saved.true_responses([1, 3])[0] == pytest.approx(7)
    app.press("Use this problem")
    expect(app.field("problem")).to_have_value("my problem")
    expect(app.button("Step")).to_be_visible()


def test_the_profiler_is_dragged_and_a_residual_is_clicked(app, tmp_path):
    blends().to_csv(path := tmp_path / "blends.csv", index=False)
    app.press("Data")
    app.upload("Open a table…", path)
    app.sees("so they are a mixture")
    app.press("profiler")
    app.sees("Drag across any chart")
    panes = app.canvas("fitted-surface").locator(".wb-plot > *")
    expect(panes).to_have_count(3)
    box, mouse = panes.nth(1).bounding_box(), app.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"] + box["width"] + 40, box["y"] + box["height"] / 2, steps=8)
    mouse.up()
    expect(app.root.locator(".widget-readout:visible")).to_have_text(["0.0000", "100.00", "0.0000"])

    app.press("residuals")
    for chart, left_out in ((2, "8"), (0, "")):
        panes.nth(chart).locator('[data-hover="Row 8"]').click()
        expect(app.field("leave out rows")).to_have_value(left_out)
        if left_out:
            expect(app.canvas("fitted-surface")).to_contain_text("Left out")
