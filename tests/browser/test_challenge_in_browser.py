import re

import workbench as wb
from tests.workflows.challenge.players import played


def test_a_challenge_is_made_played_and_marked(app, tmp_path):
    app.press("Challenge")
    app.press("Make")
    app.type("budget", 8)
    app.sees("at least 10")
    app.type("budget", 14)
    app.sees(re.compile(r"1\w\w-\w{3}-\w{3}"))
    challenge = wb.Challenge(app.root.locator(".wb-code").inner_text())

    app.press("Play")
    app.type("code", challenge.code.lower().replace("-", " "))
    app.type("your name", "<b>Ada</b>")
    app.press("Start")
    app.sees("0 of 14 trials spent")
    app.root.locator("button:visible", has_text=re.compile(r"Run \d+ trials")).click()
    app.sees("Lack of fit")
    app.press("Commit")
    app.sees("cannot be undone")
    app.press("Commit")
    handed_in = app.download("Download to hand in")
    assert "true optimum" not in app.root.inner_text()
    app.press("Reveal")
    (gap,) = challenge.mark(handed_in).table["gap"]
    app.sees(f"Your gap is {gap:.3g}")
    app.sees("true optimum")
    app.sees("You beat the median run of")
    assert "your gap" in app.canvas("methods on this budget").inner_text()
    app.press("Leave")

    played("Bo", 0, challenge).save(tmp_path / "bo.study")
    (tmp_path / "torn.study").write_bytes(handed_in.read_bytes()[:200])
    app.press("Mark")
    app.upload("Add files", handed_in, *tmp_path.glob("*.study"))
    app.sees("2 of 3 files ranked, 1 flagged. Closest: Bo.")
    assert "<b>Ada</b>" in app.canvas("class paths").inner_text()
    assert "damaged" in app.download("Download table").read_text(encoding="utf-8-sig")
    assert not app.overflows()
