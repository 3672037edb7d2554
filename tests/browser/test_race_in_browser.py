import re


def test_a_race_is_stopped_and_one_of_its_runs_is_watched(app):
    app.press("Race")
    app.type("how many seeds", 500)
    app.sees("2000 runs")
    app.press("Run")
    app.sees("has the best median")
    app.press("Stop")
    app.sees(re.compile(r"Stopped after \d+ of 500 seeds"))
    for figure in ("race paths", "race progress", "race answers"):
        app.canvas(figure)
    assert not app.overflows()
    assert (
        app.download("Download answers").read_text(encoding="utf-8-sig").startswith("method,seed")
    )
    app.press("Watch")
    app.sees("Step 1")
