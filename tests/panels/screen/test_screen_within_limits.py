import pandas as pd
import pytest

import workbench as wb


def ran(name, **held):
    panel = wb.panels.ScreenPanel(name)
    for key, value in held.items():
        row = panel.inputs.rows[key]
        row.tick.value = False
        row.box.value = value
    panel.run_button.click()
    assert not panel.message.failed, panel.message.text
    return panel.results.experiment_analysis.experiment.trials


def test_the_usual_levels_of_a_policy_keep_to_its_limit():
    trials = ran("reorder-policy")
    assert (trials["s"] < trials["S"]).all() and trials["s"].nunique() > 1
    assert not trials["error"].any()


def test_a_varied_factor_gives_way_to_a_held_one():
    assert not ran("reorder-policy", s="-5")["error"].any()


@pytest.mark.parametrize("held", [{}, {"apple": "0.3"}])
def test_the_last_component_of_a_blend_makes_up_the_balance(held):
    trials = ran("blend", **held).assign(**{k: float(v) for k, v in held.items()})
    apple, mango = trials["apple"], trials["mango"]
    price = 0.9 * apple + 2.8 * mango + 1.6 * (1 - apple - mango)
    assert trials["price"].to_numpy() == pytest.approx(price, abs=5 * 0.02)


def test_a_design_with_a_forbidden_run_is_refused_before_any_is_made():
    calls = []
    problem = wb.load_problem("reorder-policy").replace(simulate=lambda x, rng: calls.append(x))
    with pytest.raises(ValueError, match="Run 2, s = 30, S = 20, breaks s < S"):
        wb.run_design(problem, pd.DataFrame({"s": [5, 30], "S": [20, 20]}))
    assert not calls
