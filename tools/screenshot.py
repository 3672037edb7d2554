"""Retakes docs/images/search.png from the real app. Run it as ``python -m tools.screenshot``."""

from pathlib import Path

from tests.browser.look import look

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "search.png"

if __name__ == "__main__":
    with look() as bench:
        bench.canvas("search")
        for step in range(1, 5):
            bench.press("Step")
            bench.sees(f"step {step} of {step}")
        bench.canvas("line")
        bench.page.mouse.move(0, 0)
        bench.screenshot(PICTURE)
    print(PICTURE)
