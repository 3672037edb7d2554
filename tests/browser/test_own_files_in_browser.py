import pytest
from playwright.sync_api import expect

import workbench as wb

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
