"""What the Search panel says of a problem before there is a fit to show."""

from html import escape

from ...formulation.factors import Factor
from ...formulation.problem import Problem
from ...formulation.responses import Response
from ...formulation.text import with_unit
from ...workflows.problem.restating import aim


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
