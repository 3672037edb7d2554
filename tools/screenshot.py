"""Retakes the manual's pictures from the real app: ``python -m tools.screenshot [names]``."""

import re
import sys
from pathlib import Path
from typing import Any

import workbench as wb
from tests.browser.look import look

FOLDER = Path(__file__).parent.parent / "docs" / "images"


def search(bench: Any) -> None:
    bench.canvas("search")
    for step in range(1, 5):
        bench.press("Step")
        bench.sees(f"step {step} of {step}")
    bench.canvas("line")


def present(bench: Any) -> None:
    search(bench)
    bench.press("Back")
    bench.press("Present")
    bench.canvas("presented map")


def design_panel(bench: Any) -> None:
    bench.press("Design")
    bench.press("Run 6 trials")
    bench.sees("Lack of fit")
    bench.press("Axial points")
    bench.sees("Axial points at")


def race(bench: Any) -> None:
    bench.press("Race")
    bench.press("Run")
    bench.sees(re.compile(r"has the best median.* of 11 seeds"))


def panel_screen(bench: Any) -> None:
    bench.choose("problem", "inventory")
    bench.press("Screen & compare")
    bench.sees("32 runs × 2 = 64 trials")
    bench.press("Run")
    bench.sees("cost depends on")


def panel_data(bench: Any) -> None:
    bench.press("Data")
    bench.press("Try an example")
    bench.canvas("advice")


def panel_problem(bench: Any) -> None:
    bench.press("Problem")
    bench.sees("At the start, without noise")


def challenge(bench: Any) -> None:
    bench.press("Challenge")
    bench.type("code", "1EN-HTP-NCE")
    bench.type("your name", "Student A")
    bench.press("Start")
    for move in ("Steepest path", "Re-centre", "Commit"):
        bench.root.locator("button:visible", has_text=re.compile(r"Run \d+ trials")).click()
        bench.page.wait_for_timeout(1000)
        bench.press(move)
        bench.page.wait_for_timeout(1000)
    bench.sees("cannot be undone")
    bench.press("Commit")
    bench.press("Reveal")
    bench.sees(re.compile(r"You beat the median run of.* on 5 seeds"))


SCENES = [search, present, design_panel, race, panel_screen, panel_data, panel_problem, challenge]

if __name__ == "__main__":
    scenes = {scene.__name__.replace("_", "-"): scene for scene in SCENES}
    for name in sys.argv[1:] or [*scenes, "animation"]:
        if name == "animation":
            study = wb.optimize(wb.load_problem("two-constraints"), "gradient-projection", 24, 1)
            wb.export.gif(study, FOLDER / "search.gif", seconds=2.5)
            continue
        with look() as bench:
            scenes[name](bench)
            bench.page.mouse.move(0, 0)
            bench.page.wait_for_timeout(1000)
            bench.screenshot(FOLDER / f"{name}.png")
