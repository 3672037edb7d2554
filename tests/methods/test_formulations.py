"""Every method under every formulation: it finds a closed-form optimum, or suggests another.

One response is maximized and one minimized, in different units. Each has its own best point, so
every sensible compromise lies on the line between the two, a share s of the way along. There
gain = 10 − 4s² and waste = 300 (1 − s)², and each optimum below follows from a derivative in s.
"""

import numpy as np
import pytest

import workbench as wb
from tests.methods.quadratics import on_square, unit

MOST_GAIN, LEAST_WASTE = np.array([0.15, 0.75]), np.array([0.85, 0.35])


def responses(u):
    span = np.sum((LEAST_WASTE - MOST_GAIN) ** 2)
    return {
        "gain": 10 - 4 * np.sum((u - MOST_GAIN) ** 2) / span,
        "waste": 300 * np.sum((u - LEAST_WASTE) ** 2) / span,
    }


DESIRES = {"gain": wb.Desire(low=6, target=10, weight=4), "waste": wb.Desire(target=0, high=300)}
FORMULATIONS = {
    # 300 (1 − s)² = 48
    "constrained": ({"maximize": "gain", "constraints": ["waste <= 48"]}, 0.6),
    # 25 × 8s = 600 (1 − s)
    "weighted": ({"objective": wb.Weighted(maximize={"gain": 25}, minimize={"waste": 1})}, 0.75),
    # 64s³ = 9 (1 − s)
    "utility": ({"objective": wb.Utility("-(10 - gain)^2 - 0.015 * waste")}, 0.4309),
    # The first goal holds up to s = 0.3, and the second cannot then be met.
    "goals": ({"objective": wb.Goals(["gain >= 9.64", "waste <= 10"])}, 0.3),
    # 4 ln(1 − s²) + ln(2s − s²) is greatest where 5s³ − 9s² − s + 1 = 0.
    "desirability": ({"objective": wb.Desirability(DESIRES)}, 0.3049),
}


def posed(formulation):
    return on_square(responses, start={"a": 3, "b": 140}, **FORMULATIONS[formulation][0])


def refusal(method, problem):
    try:
        wb.Study(problem, method, budget=10)
    except ValueError as error:
        return str(error)
    return ""


def along(share):
    return MOST_GAIN + np.multiply.outer(share, LEAST_WASTE - MOST_GAIN)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_closed_forms_are_the_best_points_on_the_line(formulation):
    problem, shares = posed(formulation), np.linspace(0, 1, 2001)
    y = [[row[name] for name in problem.responses] for row in map(responses, along(shares))]
    best = shares[problem.criteria.order(np.array(y))[0]]
    assert best == pytest.approx(FORMULATIONS[formulation][1], abs=1e-3)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("method", sorted(wb.METHODS))
def test_solved_or_refused_with_a_method_that_will_do(method, formulation):
    problem = posed(formulation)
    if reason := refusal(method, problem):
        suggested = [other for other in wb.METHODS if other != method and other in reason]
        assert any(not refusal(other, problem) for other in suggested)
        return
    # Methods that fit surfaces need few trials but think long over each; direct searches need many.
    answers = (wb.optimize(problem, method, budget, seed=1).best for budget in (25, 120))
    assert any(solves(best, formulation) for best in answers)


def solves(best, formulation):
    near = np.linalg.norm(unit(best.x) - along(FORMULATIONS[formulation][1])) < 0.06
    first_goal_met = formulation != "goals" or responses(unit(best.x))["gain"] > 9.64 - 0.01
    return near and first_goal_met and best.feasible
