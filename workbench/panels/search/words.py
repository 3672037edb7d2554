"""What the Search panel says of a problem, and of how a search stands."""

from html import escape

from ...formulation.factors import Factor
from ...formulation.problem import Problem
from ...formulation.responses import Response
from ...formulation.text import with_unit
from ...plots.landscape import limit_text


def aim(problem: Problem) -> str:
    limits = ", ".join(map(limit_text, problem.constraints))
    return f"{problem.objective}{f', subject to {limits}' if limits else ''}."


def introduction(problem: Problem) -> str:
    """As HTML."""
    quantities: dict[str, Factor | Response] = {**problem.factors, **problem.responses}
    meanings = "".join(
        f"<li><b>{escape(name)}</b>: {escape(with_unit(each.description, each.unit))}</li>"
        for name, each in quantities.items()
        if each.description
    )
    return (
        f"<p class='wb-heading'>{escape(problem.name or 'Your problem')}</p>"
        f"<p>{escape(problem.description)}</p><p><b>Aim:</b> {escape(aim(problem))}</p>"
        f"<ul>{meanings}</ul><p><small>{escape(problem.source)}</small></p>"
    )
