"""A problem with every kind of factor and limit, and a plain test of what it allows."""

from pathlib import Path

import workbench as wb

FERMENT = Path(__file__).parents[1] / "files" / "fixtures" / "problem-format-2.toml"


def ferment(**changes):
    return wb.load_problem(FERMENT).replace(**changes)


def allowed(x):
    return (
        x["yeast"] in ("ale", "lager", "wild")
        and 1e-4 <= x["rate"] <= 100
        and x["batch"] in range(5, 61, 5)
        and x["rate"] * x["batch"] < 400
        and abs(x["sugar"] + x["malt"] + x["water"] - 100) < 1e-9
        and 20 <= x["water"] <= 80
    )
