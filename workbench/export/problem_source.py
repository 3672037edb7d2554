"""The Python lines that make a problem and a method."""

from collections.abc import Mapping

from ..files.problem_file import builtin_problems, load_problem, problem_text
from ..files.simulator_data import built_in_to_data, equations_to_data
from ..formulation.factors import Choice, Factor
from ..formulation.objectives import Desirability, Goals, Maximize, Minimize, Objective, Utility
from ..formulation.problem import Problem
from ..methods.base import METHODS, Method
from .source import Code, assign, built, call, literal, long_text

_USUAL: dict[str, object] = {
    "constraints": [],
    "parameters": {},
    "responses": {},
    "added_noise": {},
}
_USUAL |= {"noise_scale": 1.0, "name": "", "budget": None}


def _simulator_data(problem: Problem) -> Mapping[str, object]:
    return built_in_to_data(problem.simulate) or equations_to_data(problem.simulate)


def factor_source(factor: Factor) -> tuple[float, float] | Code:
    if isinstance(factor, Choice):
        described = {"description": factor.description} if factor.description else {}
        return call("wb.Choice", list(factor.levels), **described)
    plain = factor == Factor(factor.low, factor.high)
    return (factor.low, factor.high) if plain else built(factor, positional=2)


def _objective(objective: Objective) -> dict[str, object]:
    match objective:
        case Minimize() | Maximize():
            return {objective.kind: objective.response}
        case Goals():
            source = call("wb.Goals", [built(goal, positional=1) for goal in objective.goals])
        case Desirability():
            source = call("wb.Desirability", {k: built(d) for k, d in objective.desires.items()})
        case _:
            source = built(objective, positional=int(isinstance(objective, Utility)))
    return {"objective": source}


def _arguments(problem: Problem) -> dict[str, object]:
    labels = problem.responses.declared
    return {
        "factors": {name: factor_source(factor) for name, factor in problem.factors.items()},
        **_objective(problem.objective),
        "constraints": [str(limit) for limit in problem.constraints],
        "responses": {k: built(v) if v.description else v.unit for k, v in labels.items()},
        "parameters": {k: built(held, positional=1) for k, held in problem.parameters.items()},
        "start": problem.start,
        "noise_scale": problem.noise_scale,
        "added_noise": problem.added_noise,
        "name": problem.name,
        "budget": problem.budget,
    }


def _unlike(arguments: dict[str, object], others: dict[str, object]) -> dict[str, object]:
    # Comparing the source tells dicts in different orders apart.
    return {
        k: v for k, v in arguments.items() if k not in others or literal(v) != literal(others[k])
    }


def problem_lines(problem: Problem, *, judged_by_truth: bool = False) -> list[str]:
    """Lines that end with the problem in ``problem``."""
    data = _simulator_data(problem)
    if not data:
        return _own_problem(problem, judged_by_truth)
    if problem.name in builtin_problems():
        original = load_problem(problem.name)
        if literal(_simulator_data(original)) == literal(data):
            return _edited(original, problem)
    text = assign("text", long_text(problem_text(problem)))
    return [text, "problem = wb.load_problem(text)"]


def _edited(original: Problem, problem: Problem) -> list[str]:
    lines = [assign("problem", call("wb.load_problem", original.name))]
    edits = _unlike(_arguments(problem), _arguments(original))
    if "factors" in edits or ("constraints" in edits and problem.factors.limits):
        edits["start"] = problem.start
    return [*lines, assign("problem", call("problem.replace", **edits))] if edits else lines


def _own_problem(problem: Problem, judged_by_truth: bool) -> list[str]:
    centre = problem.factors.named(problem.factors.middle)
    arguments = _unlike(_arguments(problem), _USUAL | {"start": centre})
    notes, simulate = [], None
    if problem.simulate is not None:
        notes.append("# First give your own function the name simulate.")
        simulate = Code("simulate")
        if problem.truth is not None and (judged_by_truth or problem.noise_scale != 1):
            notes.append("# Give the function for its noise-free responses the name truth.")
            arguments["truth"] = Code("truth")
            arguments |= {"optimum": problem.optimum} if problem.optimum else {}
    made = call("wb.Problem", simulate, arguments.pop("factors"), **arguments)
    return [*notes, assign("problem", made)]


def is_ours(method: Method) -> bool:
    kind = type(method)
    return METHODS.get(method.name) is kind and kind.__module__.startswith("workbench.methods.")


def method_source(method: Method, stand_in: str) -> Code | str:
    """A method's name, or the call that makes it; or for a user's own, ``stand_in``."""
    if not is_ours(method):
        return Code(stand_in)
    options = method.changed_options()
    return call(f"wb.methods.{type(method).__name__}", **options) if options else method.name
