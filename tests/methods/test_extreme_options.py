"""An absurd number for an option is refused in words, or else does no harm."""

import pytest

import workbench as wb
from workbench.methods.options import options_of
from workbench.stopping.rules import RULES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LENGTHS = [1e-300, {"x1": 1e-300, "x2": 1e300}]
# So large that an array of this size fails at once, instead of filling the memory.
ABSURD = {"int": [10**15], "float": [1e-300, 1e300], "length": LENGTHS, "radius": LENGTHS}
KINDS = {**wb.METHODS, **RULES}


@pytest.mark.parametrize("name", sorted(KINDS))
def test_absurd_options(name):
    kind, problem = KINDS[name], wb.load_problem("two-constraints")
    for spec in options_of(kind()):
        for value in ABSURD.get(spec.kind, ()):
            try:
                made = kind(**{spec.name: value})
            except ValueError as error:
                assert spec.name in str(error) or spec.label in str(error)
                continue
            method, rules = ("pattern-search", [made]) if name in RULES else (made, [])
            try:
                assert wb.optimize(problem, method, budget=12, seed=1, stop=rules).stop_reason
            except ValueError as error:
                assert spec.name in str(error) or "budget" in str(error)


@pytest.mark.parametrize("noise", [{"scale": 1e300}, {"added": {"y1": 1e300}}])
def test_noise_whose_squares_would_overflow_is_refused(noise):
    with pytest.raises(ValueError, match="too large"):
        wb.load_problem("two-constraints").with_noise(**noise)
