import copy
import io
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench.files.problem_file import (
    MAX_BYTES,
    builtin_problems,
    load_problem,
    problem_from_data,
    problem_text,
    problem_to_data,
    save_problem,
)
from workbench.formulation.objectives import Desirability, Desire, Goal, Goals, Utility, Weighted
from workbench.formulation.problem import Parameter, Problem

FIXTURE = Path(__file__).parent / "fixtures" / "problem-format-1.toml"
SHORT = 'minimize = "y"\n[factors]\nx = [1, 9]\n[responses]\ny = "(x - 3)^2"\n'


def trial(problem):
    return problem.observe(problem.start, np.random.default_rng(5))


def test_format_1_is_read_whole():
    problem = load_problem(FIXTURE)
    assert problem.start == {"Temp (°C)": 160, "eggs": 3}
    assert problem.objective == Weighted(maximize={"rise": 3}, minimize={"cost": 1})
    assert [c.limit for c in problem.constraints] == [1, 30, 2]
    assert problem.parameters["tin"] == Parameter("round", levels=("round", "square"))
    assert (problem.budget, problem.noise_scale, problem.added_noise) == (40, 0.5, {"cost": 0.25})
    assert problem.responses["rise"].unit == "mm"
    assert problem.true_responses([175, 3]) == pytest.approx([12, 6.2, 6.2 / 12])


def test_noise_has_the_stated_size_and_shape():
    simulate, rng = load_problem(FIXTURE).simulate, np.random.default_rng(0)
    x = {"Temp (°C)": 175, "eggs": 3, "price": 0.5, "fuel": 2}
    rise, cost = np.array([list(simulate(x, rng).values()) for _ in range(600)]).T
    assert rise.std() == pytest.approx(1.2, rel=0.1)
    assert 0.19 < np.abs(cost - 6.2).max() <= 0.2


@pytest.mark.parametrize("source", [*builtin_problems(), FIXTURE])
def test_a_problem_survives_json_and_toml(source, tmp_path):
    problem = load_problem(source)
    data = problem_to_data(problem)
    save_problem(problem, tmp_path / "saved.toml")
    through_json = problem_from_data(json.loads(json.dumps(data, allow_nan=False)))
    for again in (through_json, load_problem(tmp_path / "saved.toml")):
        assert problem_to_data(again) == data
        assert again.factors.names == problem.factors.names
        assert again.inputs == problem.inputs
        assert trial(again) == trial(problem)


@pytest.mark.parametrize(
    "objective",
    [
        Weighted(minimize={"y1": 2}),
        Utility("log(y0) - y1^2"),
        Goals([Goal("y1 <= 20", priority=2, weight=3), Goal("y0 >= 60"), Goal("y2 == 9")]),
        Desirability({"y0": Desire(low=0, target=70, shape_low=2), "y1": Desire(target=5, high=9)}),
    ],
)
def test_every_objective_is_saved(objective):
    problem = load_problem("two-constraints").replace(objective=objective)
    assert load_problem(problem_text(problem)).objective == objective


def test_a_python_function_is_left_out_and_can_be_given_again():
    def simulate(x, rng):
        return x["n"] * x["k"]

    problem = Problem(
        simulate, {"n": (np.int64(2), 7)}, minimize="y", parameters={"k": np.int64(3)}
    )
    text = problem_text(problem)
    assert load_problem(text).simulate is None
    assert trial(load_problem(text, simulate=simulate)) == {"y": 13.5}


def test_a_replaced_simulator_is_not_saved_as_the_built_in_one():
    problem = load_problem("tank-duel").replace(simulate=lambda x, rng: {"y1": 0, "y2": 0})
    assert load_problem(problem_text(problem)).simulate is None


def test_parameters_made_factors_are_saved():
    problem = load_problem("inventory").varying(["review_period", "rop"])
    assert trial(load_problem(problem_text(problem))) == trial(problem)


@pytest.mark.parametrize(
    "content",
    [
        SHORT.encode("utf-8-sig"),
        SHORT.replace("\n", "\r\n").encode("utf-16"),
        SHORT.replace("\n", "\r"),
        SHORT.replace(" ", "\xa0"),
        SHORT.replace("minimize", "Minimize").replace("[factors]", "[FACTORS]"),
        io.StringIO(SHORT),
    ],
)
def test_files_as_editors_save_them(content):
    assert trial(load_problem(content)) == {"y": 4}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(x - 3)", "(z - 3)", r"responses\.y\.formula: At character 2 .*▸z"),
        ("[1, 9]", "[9, 1]", r"factors\.x: .*lower bound"),
        ("[1, 9]", "{ low = 1, hihg = 9 }", r"factors\.x: .*Did you mean 'high'"),
        ("[1, 9]", "{ low = 1 }", "'high' is missing"),
        ("[1, 9]", '{ low = 1, high = 9, integer = "no" }', "true or false"),
        ("[1, 9]", "[1; 9]", r"line 3.*x = \[1; 9\]"),
        ("minimize", "minimise", "Did you mean 'minimize'"),
        ('"y"', '"cost"', "no response 'cost'"),
        ("minimize", "format = 3\nnew = 1\nminimize", "upgrade"),
        ('"(x - 3)^2"', '{ formula = "x", noise = -1 }', r"y\.noise: Noise cannot be negative"),
        ('"(x - 3)^2"', "{ noise = 1 }", "a formula or a table"),
        ('y = "(x - 3)^2"', '[simulator]\nname = "os.system"', "no built-in simulator"),
        ('y = "(x - 3)^2"', '[simulator]\nname = "tank-duel"', "no input of tank-duel 'x'"),
        ("[factors]", 'simulator = "inventory"\n[factors]', "not both"),
        (
            '"(x - 3)^2"',
            '{ table = { factors = ["x"], levels = [[1, 8]], values = [0, 1] } }',
            "'x' reaches 9, but the table runs from 1 to 8",
        ),
        ("[1, 9]", "[" * 5000, "too deep"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named_and_placed(old, new, message):
    with pytest.raises(ValueError, match=message):
        load_problem(SHORT.replace(old, new))


def test_wrong_names_paths_and_sizes(tmp_path):
    with pytest.raises(ValueError, match="Did you mean 'tank-duel'"):
        load_problem("tank_duel")
    with pytest.raises(ValueError, match="Cannot open"):
        load_problem(tmp_path / "absent.toml")
    with pytest.raises(ValueError, match="Cannot write"):
        save_problem(load_problem(SHORT), tmp_path / "absent" / "problem.toml")
    with pytest.raises(ValueError, match="limit of 5 MB"):
        load_problem(b"#" * (MAX_BYTES + 1))


def places(data, path=()):
    items = data.items() if isinstance(data, dict) else enumerate(data)
    for key, value in items:
        yield (*path, key)
        if isinstance(value, dict | list):
            yield from places(value, (*path, key))


SOUND = [tomllib.loads(FIXTURE.read_text("utf-8")), problem_to_data(load_problem("tank-duel"))]
junk = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "x", "eggs", 10**400]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("low"), inner),
    max_leaves=3,
)


@settings(max_examples=150)
@given(st.sampled_from([(i, p) for i, data in enumerate(SOUND) for p in places(data)]), junk)
def test_junk_anywhere_is_refused_or_harmless(where, value):
    which, (*path, last) = where
    data = part = copy.deepcopy(SOUND[which])
    for key in path:
        part = part[key]
    part[last] = value
    try:
        problem = problem_from_data(data)
    except ValueError:
        return
    assert problem_to_data(load_problem(problem_text(problem))) == problem_to_data(problem)
