import numpy as np
import pytest

import workbench as wb
from workbench.formulation.constraints import parse_constraint


@pytest.mark.parametrize(
    ("limit", "value", "shown"),
    [
        ("y <= 27", 28.123456, "28.12"),
        ("y <= 27", 27.00031, "27.0003"),
        ("y >= 27", 26.99972, "26.9997"),
        ("y <= 27.0004", 27.00049, "27.0005"),
        ("y <= 250000", 250000.31, "250000.3"),
        ("y == 5 ± 0.5", 5.50002, "5.50002"),
        ("y <= 1", np.nextafter(1, 2), "1.0000000000000002"),
        ("y <= 1", np.inf, "inf"),
    ],
)
def test_a_broken_limit_shows_just_enough_digits(limit, value, shown):
    (constraint,) = parse_constraint(limit)
    assert constraint.broken_by(value) == f"y = {shown} breaks {limit}"


def test_a_search_never_says_that_27_breaks_27():
    def simulate(x, rng):
        return {"y1": x["a"], "y2": 27.002}

    problem = wb.Problem(simulate, {"a": (2, 9)}, maximize="y1", constraints=["y2 <= 27"])
    study = wb.optimize(problem, "one-at-a-time", budget=4, seed=1)
    assert "y2 = 27.002 breaks y2 ≤ 27" in " ".join(step.caption for step in study.steps)
