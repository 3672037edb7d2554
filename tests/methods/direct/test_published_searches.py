"""The Stopping paper's three searches, as published, on problems that it does not treat."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb

AIMS = [
    {"minimize": "f"},
    {"maximize": "f"},
    {"minimize": "f", "constraints": ["g <= 0.3"]},
    {"minimize": "f", "constraints": ["g <= -9"]},
    {"objective": wb.Weighted(minimize={"f": 1, "g": 3})},
    {"objective": wb.Goals(["f <= 0.1", "g <= 0"])},
]
FACTORS = [wb.Factor(-3, 17), wb.Factor(100, 400), wb.Factor(2, 3, integer=True)]
FACTORS += [wb.Factor(1, 12, integer=True)]


@pytest.mark.parametrize("name", ["one-at-a-time", "pattern-search", "quadratic-approximation"])
@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    factors=st.lists(st.sampled_from(FACTORS), min_size=1, max_size=3),
    aim=st.sampled_from(AIMS),
    curvature=st.sampled_from([0, 1, -1]),
    noise=st.sampled_from([0, 0.05]),
    failing=st.booleans(),
)
def test_it_ends_with_an_answer_within_the_bounds(name, factors, aim, curvature, noise, failing):
    low, high = np.array([(factor.low, factor.high) for factor in factors]).T

    def simulate(x, rng):
        u = (np.array(list(x.values())) - low) / (high - low)
        if failing and 0.6 < u[0] < 0.8:
            raise RuntimeError("the model crashed")
        return {"f": curvature * ((u - 0.7) ** 2).sum() + noise * rng.normal(), "g": u.mean()}

    problem = wb.Problem(simulate, {f"x{i}": factor for i, factor in enumerate(factors)}, **aim)
    study = wb.optimize(problem, wb.METHODS[name].as_published(), 30, seed=1)
    assert study.stop_reason and study.best is not None
    assert problem.factors.allows(study.trials[list(problem.factors)].to_numpy(float)).all()
    assert not [step for step in study.steps if "not the paper's" in step.caption]
