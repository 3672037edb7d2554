import ast
import builtins
import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from tests.export.samples_to_export import AWKWARD, assert_repeats
from tests.panels.design.by_hand import hill, hill_problem
from workbench.export.source import literal, long_text

TRICKY = st.text(st.sampled_from("\"'\\\n\r\t {}#a") | st.characters(), max_size=30)
DATA = st.recursive(
    TRICKY | st.floats(allow_nan=False, allow_infinity=False) | st.integers() | st.none(),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(TRICKY, inner),
    max_leaves=20,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(DATA, TRICKY)
def test_any_data_reads_back_as_itself(data, text):
    assert ast.literal_eval(literal(data)) == data
    assert ast.literal_eval(literal(long_text(text + "\n"))) == text + "\n"


def test_an_unedited_problem_takes_a_few_lines():
    study = wb.optimize(wb.load_problem("two-constraints"), "complex", 12, 5)
    assert [line for line in wb.export.script(study).splitlines() if line] == [
        "import workbench as wb",
        'problem = wb.load_problem("two-constraints")',
        'study = wb.Study(problem, "complex", budget=12, seed=5)',
        "study.run()",
        "print(study)",
    ]


@pytest.mark.parametrize("method", sorted(wb.METHODS))
def test_every_method_is_repeated(method):
    problem = wb.load_problem("two-constraints").replace(start={"x1": 1 / 3, "x2": 2})
    assert_repeats(wb.optimize(problem.with_noise(2, {"y1": 0.1}), method, 14, 3))


@pytest.mark.parametrize(
    "objective",
    [
        wb.Weighted(maximize={"y0": 2}, minimize={"y2": 1}),
        wb.Utility("y0 - y1^2 / 30"),
        wb.Goals([wb.Goal("y1 <= 20", weight=2), wb.Goal("y0 >= 70", priority=2)]),
        wb.Desirability({"y0": wb.Desire(low=5, target=80, shape_low=2)}),
    ],
)
def test_formulations_rules_streams_and_confirmations_are_repeated(objective):
    problem = wb.load_problem("two-constraints").replace(objective=objective, constraints=[])
    rules = [wb.stopping.Stall(4), wb.stopping.StepSize({"x1": 0.1, "x2": 0.2})]
    study = wb.optimize(problem, "complex", 40, 2, streams="antithetic", stop=rules, confirm=4)
    study.confirm(3)
    assert_repeats(study)


@pytest.mark.parametrize("name", wb.builtin_problems())
def test_a_built_in_problem_is_repeated_with_other_bounds(name):
    problem = wb.load_problem(name)
    first, factor = next(each for each in problem.factors.items() if type(each[1]) is wb.Factor)
    low = factor.low + (factor.step or min(1, (factor.high - factor.low) / 2))
    narrower = dataclasses.replace(factor, low=low, unit="m")
    problem = problem.replace(factors={**problem.factors, first: narrower})
    method = "auto" if problem.factors.choices else "complex"
    assert_repeats(wb.optimize(problem, method, 3, 1))
    assert_repeats(wb.optimize(problem.replace(name="mine"), method, 2, 1))


def test_a_search_is_repeated_only_as_far_as_it_went():
    study = wb.Study(wb.load_problem("two-constraints"), "gradient-projection", 40, 1, confirm=3)
    study.step()
    study.confirm(3)
    study.step()
    assert_repeats(study)
    spent = study.spent
    study.step(pause=lambda: study.spent >= spent + 2)
    assert study.spent == spent + 2
    assert_repeats(study)
    while study.stop_reason is None:
        study.step()
    assert_repeats(study)


def test_a_users_own_function_and_method_are_asked_for_by_name():
    class Twice(wb.methods.Method):
        def run(self, search):
            yield wb.methods.Block(search.rng.uniform(-1, 1, (2, search.n)))

    problem = hill_problem(0.3).with_noise(2)
    study = wb.optimize(problem, Twice(), 9, 4)
    assert_repeats(study, simulate=problem.simulate, truth=hill, my_method=Twice())


def test_earlier_trials_and_trials_run_elsewhere_are_written_in():
    problem = hill_problem(simulate=None)
    earlier = {"Temp (°C)": [155, 170], "a:b": [0.1, 0.3], "y": [60, None], "cost": [1 / 3, 2]}
    study = wb.Study(problem, "complex", 9, 2, trials=pd.DataFrame(earlier))
    for _ in range(3):
        asked = study.ask()
        study.tell(asked.assign(**hill(asked)))
    assert_repeats(study)


def test_a_search_that_was_retried_is_repeated():
    def flaky():
        calls = iter(range(1000))
        return lambda x, rng: x["a"] if next(calls) >= 12 else np.nan

    study = wb.Study(wb.Problem(flaky(), {"a": (1, 4), "b": (0, 9)}, minimize="y"), "auto", 16, 1)
    while study.step():
        pass
    study.retry()
    study.step()
    assert_repeats(study, simulate=flaky())


def test_names_cannot_become_code():
    def simulate(x, rng):
        return x[AWKWARD] + rng.normal()

    about = {"name": AWKWARD, "description": AWKWARD}
    factors = {AWKWARD: wb.Factor(1, 7, AWKWARD)}
    own = wb.Problem(simulate, factors, minimize="y", responses={"y": AWKWARD}, **about)
    assert_repeats(wb.optimize(own, "complex", 5, 1), simulate=simulate)
    typed = wb.load_problem("two-constraints").replace(**about)
    assert_repeats(wb.optimize(typed, "complex", 5, 1))
    assert not hasattr(builtins, "escaped")
