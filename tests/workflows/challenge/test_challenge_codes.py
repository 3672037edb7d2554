import itertools
import string

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb
from workbench.simulators.hidden import codes

CODE = "17D-5YA-573"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.fixed_dictionaries(
        {name: st.sampled_from(allowed) for name, allowed in codes.CHOICES.items()}
    ).filter(lambda chosen: chosen["constraints"] <= chosen["factors"])
)
def test_a_code_holds_every_choice(chosen):
    again = wb.Challenge(wb.Challenge.make(**chosen).code)
    assert codes.read_code(again.code).seed == chosen.pop("seed")
    assert {name: getattr(again, name) for name in chosen} == chosen


def test_the_last_of_every_choice_fits():
    last = codes.Recipe(**{name: allowed[-1] for name, allowed in codes.CHOICES.items()})
    assert codes.read_code(last.code) == last


@pytest.mark.parametrize("typed", ["17d5ya573", " l7d 5ya 573\n", "I7D–5YA—573", "１７Ｄ5YA.573"])
def test_case_spaces_and_look_alikes_are_forgiven(typed):
    assert wb.Challenge(typed) == wb.Challenge(CODE)
    assert wb.Challenge(typed).code == CODE


def test_every_wrong_character_and_every_swap_is_caught():
    plain = CODE.replace("-", "")
    letters = set(string.digits + string.ascii_uppercase) - set("OILZU")
    slips = {plain[:i] + c + plain[i + 1 :] for i in range(9) for c in letters}
    for i, j in itertools.combinations(range(9), 2):
        slips.add(plain[:i] + plain[j] + plain[i + 1 : j] + plain[i] + plain[j + 1 :])
    for slip in slips - {plain}:
        with pytest.raises(ValueError, match="slip"):
            wb.Challenge(slip)


def test_a_later_version_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(codes, "VERSION", "2")
        code = wb.Challenge.make().code
    with pytest.raises(ValueError, match="upgrade"):
        wb.Challenge(code)


@pytest.mark.parametrize("code", ["", "17D-5YA", "17D-5YA-57é", None, 175])
def test_what_is_no_code_is_refused(code):
    with pytest.raises(ValueError, match="code"):
        wb.Challenge(code)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"difficulty": "eazy"}, "Did you mean 'easy'"),
        ({"factors": 7}, "at most 6"),
        ({"factors": "two"}, "factors must be a whole number"),
        ({"constraints": 3}, "fewer constraints"),
        ({"noise": 0.1}, "none, low, medium, high"),
        ({"budget": 9}, "at least 10"),
    ],
)
def test_bad_choices_name_the_remedy(choices, words):
    with pytest.raises(ValueError, match=words):
        wb.Challenge.make(**choices)
