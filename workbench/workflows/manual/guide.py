"""The usual way through a study by hand, and what to do next."""

from typing import NamedTuple

from ...analysis.fitted_surfaces import FittedSurfaces
from .moves import Suggestion
from .session import ManualSession
from .stages import latest_design, overlapping

STEPS = (
    "Run a small design.",
    "Run a path along its slope.",
    "Re-centre, and repeat.",
    "Near the optimum, add axial points for the curvature.",
    "Confirm, and commit.",
)
_DESIGN, _PATH, _RECENTRE, _CURVATURE, _ANSWER = range(len(STEPS))


class Hint(NamedTuple):
    """Which of the `STEPS` a study has come to, what to do there and why, and by which button."""

    step: int | None
    words: str
    button: str = ""


def hint(session: ManualSession, fitted: FittedSurfaces | None, best: Suggestion | None) -> Hint:
    """``fitted`` and ``best`` are what the trials so far give, if they give anything."""
    if session.committed or session.awaiting:
        return Hint(None, "")
    if len(session.draft):
        return _planned(session)
    if session.just_confirmed:
        return Hint(_ANSWER, "If these means satisfy you, press Commit.", "Commit")
    if not (stages := session.stages):
        return Hint(_DESIGN, "")
    if not session.left:
        return Hint(_ANSWER, "The budget is spent: give your answer, and press Commit.", "Commit")
    if stages[-1].draft.kind == "path" and best:
        return Hint(
            _RECENTRE,
            "Press Re-centre, to measure the slopes again at the best point.",
            "Re-centre",
        )
    if not (fitted and best):
        return Hint(_DESIGN, "Click on the map to drop another design.")
    if not _has_squares(fitted):
        return _after_plane(session, fitted)
    if fitted.span.sides_at(fitted.region.to_coded(best.point)).any():
        return Hint(
            _RECENTRE,
            "The best point is at the edge of these trials: press Re-centre.",
            "Re-centre",
        )
    return Hint(
        _ANSWER, "Press Confirm, to test the fit's best point with fresh trials.", "Confirm"
    )


def _has_squares(fitted: FittedSurfaces) -> bool:
    terms = (term for surface in fitted.needed for term in surface.polynomial.terms)
    return any(len(set(term)) < len(term) for term in terms)


def _planned(session: ManualSession) -> Hint:
    draft = session.draft
    press = "press Run" if session.problem.simulate else "ask for its trials"
    label, curved = session.problem.objective.label, draft.model == "quadratic"
    if draft.kind == "path":
        return Hint(_PATH, f"Drag its end, then {press} to see how far {label} keeps improving.")
    if draft.kind == "addition":
        why = "measure the curvature" if curved else "sharpen the fit"
        return Hint(_CURVATURE if curved else _DESIGN, f"Now {press}, to {why}.")
    shows = f"which way {label} improves" + ", and how it curves" * curved
    if session.stages:
        return Hint(_CURVATURE if curved else _DESIGN, f"Now {press}, to see {shows} from here.")
    return Hint(_DESIGN, f"Drag it to where you would start, then {press} to see {shows}.")


def _after_plane(session: ManualSession, fitted: FittedSurfaces) -> Hint:
    stages = session.stages

    def axial(why: str) -> Hint:
        return Hint(
            _CURVATURE, f"{why}: press Axial points, to measure the curvature.", "Axial points"
        )

    if len(overlapping(stages)) > len(latest := latest_design(stages)) and len(latest) == 1:
        return axial("The last move was short, so the optimum may be near")
    untested = any(surface.polynomial.saturated for surface in fitted.aimed_at)
    if not (fitted.significant or untested):
        if len(latest) > 1:
            return Hint(_DESIGN, "The slopes could be noise: drop a wider design.")
        return Hint(
            _CURVATURE,
            "The slopes could be noise. Widen the design or, near the optimum, press Axial points.",
            "Axial points",
        )
    try:
        free, projected = (session.path(fitted.fits, along) for along in ((), None))
    except ValueError:
        return axial("Limits or bounds block every path from here")
    assert free.direction is not None
    if (free.direction != projected.direction).any():
        return Hint(
            _PATH,
            "A limit is in the way: press Projected path, to move along it.",
            "Projected path",
        )
    return Hint(_PATH, "Press Steepest path, to follow the fitted slope.", "Steepest path")
