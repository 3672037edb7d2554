"""From fitted surfaces to an answer: optimize them, simulate there, and decide what to believe."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...analysis.fitted_problem import Prediction
from ...analysis.sums import t_multiplier
from ...formulation.box import Box
from ...formulation.factors import Array
from ...formulation.objectives import Goals
from ...formulation.text import count
from ..base import Block, Method
from ..marks import Mark, Points, Region
from ..observed import Observed
from ..options import option
from ..published import ours
from ..search import Search
from ..stop import Stop, StopReason
from ..wording import breaks, result
from .fitted import Fitted, noise_free, pure_error

_CORRECTIONS = 2
_CERTAIN = 0.999
_LUCK = 4.0  # standard errors by which the best of many trials can beat a point just as good


@dataclass(frozen=True, kw_only=True)
class FittingOptions(Method):
    """The options of every method that optimizes second-order fits."""

    assumes_polynomial = True

    confirmations: int = option(
        2,
        "Trials at the predicted optimum. Two or more also measure the noise; one is enough once "
        "the simulator is known to have none.",
        low=1,
    )
    optimizer: str = option(
        "scipy",
        "What optimizes the fits. scipy: sequential quadratic programming from several starts. "
        "complex: Box's method run on the equations, as Biles does.",
        choices=("scipy", "complex"),
        advanced=True,
    )
    significance: float = option(
        0.05, "The level of the tests of regression and lack of fit.", above=0, high=0.5,
        advanced=True,
    )  # fmt: skip
    margin: float = option(
        1.0,
        "How many standard errors inside each limit or goal the predicted optimum is kept. At 0, "
        "as in the papers, an answer on a limit truly breaks it about half the time.",
        low=0,
        high=5,
        advanced=True,
    )
    safeguards: bool = option(
        True,
        "Doubt the fits: correct them by the confirming trials before choosing the answer, and "
        "follow them less far once they have misled. The papers take the fits as they stand.",
        advanced=True,
    )


def region_mark(box: Box) -> Mark:
    return Region("region", box.low, box.high)


def best_trial(search: Search) -> Observed:
    history = search.history
    return history[search.criteria.order(history.y)[0]]


def trials_at(search: Search, x: Array) -> Observed:
    history = search.history
    return history[np.abs(history.x - x).max(axis=1) < 1e-9]


def trials_in(search: Search, box: Box) -> Observed:
    """Every trial in a box, allowing for whole-number rounding."""
    return search.history[box.widened(search.resolution).contains(search.history.x)]


def optimum_mark(x: Array) -> Mark:
    return Points("predicted optimum", x, "predicted")


def predict_optimum(
    fitted: Fitted, box: Box, options: FittingOptions, *, our_box: bool = False
) -> Prediction:
    """Optimize the fits, and say so. It is the answer only if no trial is left to confirm it.

    ``our_box`` is for a method whose paper would follow the fits beyond the box.
    """
    search = fitted.search
    found = fitted.optimum(box.low, box.high, margin=options.margin, optimizer=options.optimizer)
    where = search.where(found.x)
    sentence = f"The fits are best at {where}, predicting {search.score(found.y)}."
    if not search.criteria.feasible(found.y):
        sentence = f"No point here is predicted to be feasible: {where} comes nearest."
    search.say(sentence, optimum_mark(found.x))
    limited = search.criteria.constraints or isinstance(search.criteria.objective, Goals)
    doubt = np.nan_to_num(fitted.polynomial.standard_error(found.x)).any()
    kept = ["inside the region"] * bool(our_box and (box.sides_at(found.x) & (box.half < 1)).any())
    kept += ["clear of the limits"] * bool(options.margin and limited and doubt)
    search.say(ours(f"It keeps {' and '.join(kept)}.") if kept else "")
    if not search.remaining and not fitted.polynomial.deficient:
        search.recommend(found)
    return found


def confirm(
    fitted: Fitted, box: Box, found: Prediction, options: FittingOptions
) -> Generator[Block, Observed, Prediction]:
    """Simulate the predicted optimum and choose the answer. Returns the optimum as it then stands.

    Without noise the answer is the best trial. With noise that would reward luck, so it is the
    optimum of the fits with the new trials added, unless a trial is better beyond doubt. With no
    safeguards it is always the best trial, and what was observed at the optimum is returned.
    """
    search = fitted.search
    exact, known = noise_free(search), trials_at(search, found.x)
    if exact and len(known):
        trials = known[:1]
    elif not search.remaining:
        return found
    else:
        runs = 1 if exact else min(options.confirmations, search.remaining)
        trials = yield from _simulate(fitted, box, found, runs, _confirming(search, found, runs))
    search.recommend(None)
    if not options.safeguards:
        _say_best(search)
        return Prediction(found.x, trials.y.mean(axis=0))
    trials = trials[trials.ok]
    if not len(trials):
        return found
    if pure_error(search).ss.any():
        return _weigh(Fitted(search, fitted.points + trials, fitted.model), box, trials, options)
    for _ in range(_CORRECTIONS):
        if not (search.remaining and trials.ok[0] and _misses(search, trials.y[0], found.y)):
            break
        found = fitted.optimum(
            box.low, box.high, margin=options.margin, optimizer=options.optimizer, through=trials
        )
        if len(trials_at(search, found.x)):
            break
        caption = f"Shift the fits through that trial, and try {search.where(found.x)} instead."
        trials = yield from _simulate(fitted, box, found, 1, ours(caption))
    _say_best(search)
    return found


def try_answer(
    fitted: Fitted, box: Box, options: FittingOptions
) -> Generator[Block, Observed, bool]:
    """Simulate the answer, if it is a prediction that has not been. Returns whether it stands.

    The answer is not moved again, or it would once more be a point that nobody has run. If its
    trials fail or refute the prediction, the best trial takes its place.
    """
    search, answer = fitted.search, fitted.search.recommended
    if not isinstance(answer, Prediction) or trials_at(search, answer.x).ok.any():
        return True
    feasible = search.criteria.feasible
    # The study answers with a feasible trial, if it has one, rather than an infeasible prediction.
    overruled = options.safeguards and not feasible(answer.y) and feasible(search.history.y).any()
    if overruled or not (runs := min(options.confirmations, search.remaining)):
        return False
    caption = _confirming(search, answer, runs)
    if options.safeguards:
        caption = ours(caption.replace("Confirm", "Confirm the answer"))
    trials = yield from _simulate(fitted, box, answer, runs, caption)
    if trials.ok.any() and _bears_out(fitted, answer, trials[trials.ok]):
        search.say("That is within the noise, so the prediction stands.")
        return True
    search.recommend(None)
    _say_best(search)
    return False


def converged(fitted: Fitted, grounds: str) -> StopReason:
    """The ending of a search whose fits leave it nowhere better to go."""
    if fitted.flat:
        return Stop.FLAT.because("Every trial around the answer gave the same responses.")
    return Stop.CONVERGED.because(grounds)


def _confirming(search: Search, found: Prediction, runs: int) -> str:
    return f"Confirm with {count(runs, 'trial')} at {search.where(found.x)}."


def _say_best(search: Search) -> None:
    best = best_trial(search)
    search.say(f"The best trial is {result(search, best.y)} at {search.where(best.x)}.")


def _bears_out(fitted: Fitted, answer: Prediction, trials: Observed) -> bool:
    """Whether new trials differ from a prediction by no more than noise explains."""
    noise, rows = pure_error(fitted.search), fitted.search.replicates(trials)
    if not noise.ss.any():
        return False
    doubt = np.nan_to_num(fitted.polynomial.standard_error(answer.x))
    # A false alarm is costly: beside a limit, the best feasible trial may be far worse.
    allowed = t_multiplier(noise.df, _CERTAIN) * np.sqrt(noise.ms / len(rows) + doubt**2)
    miss = np.abs(rows.y.mean(axis=0) - answer.y)
    return bool((miss <= allowed + fitted.search.criteria.scale * 1e-9)[fitted.used].all())


def _simulate(
    fitted: Fitted, box: Box, found: Prediction, runs: int, caption: str
) -> Generator[Block, Observed, Observed]:
    search = fitted.search
    marks = [region_mark(box), fitted.mark(contours=True), optimum_mark(found.x)]
    trials = yield Block(np.tile(found.x, (runs, 1)), caption, marks)
    if trials.ok.any():
        mean = trials.y[trials.ok].mean(axis=0)
        broken = breaks(search, mean)
        search.say(
            f"Predicted {search.score(found.y)}, observed {search.score(mean)}"
            f"{f', but {broken}' if broken else ''}."
        )
    return trials


def _misses(search: Search, observed: Array, predicted: Array) -> bool:
    """Whether a trial fails a limit, or a leading goal, that the fits expected it to meet."""
    criteria = search.criteria
    strict = len(criteria.key(observed)) - 1
    pairs = zip(criteria.key(observed)[:strict], criteria.key(predicted), strict=False)
    return any(seen > 0 and hoped == 0 for seen, hoped in pairs)


def _weigh(fitted: Fitted, box: Box, trials: Observed, options: FittingOptions) -> Prediction:
    search, best = fitted.search, best_trial(fitted.search)
    confirmed, low, high = trials.y.mean(axis=0), box.low, box.high
    if fitted.strays(options.significance):
        if _outdone(fitted, confirmed, best):
            where = search.where(best.x)
            search.say(ours(f"The fits are poor, so keep the best trial, at {where}."))
            return fitted.prediction(trials.x[0])
        if search.criteria.feasible(confirmed):
            search.say(ours("No trial is clearly better, so that point is the answer."))
            search.recommend(trials[0])
            return Prediction(trials.x[0], confirmed)
        # Poor fits are still good for a short step back inside the limits.
        low, high = (trials.x[0] + (end - trials.x[0]) / 4 for end in (low, high))
    found = fitted.optimum(low, high, margin=options.margin, optimizer=options.optimizer)
    where = search.where(found.x)
    search.say(ours(f"Refitting predicts {search.score(found.y)} at {where}."))
    search.recommend(found)
    return found


def _outdone(fitted: Fitted, confirmed: Array, best: Observed) -> bool:
    """Whether the confirmation is infeasible, or worse than the best trial, by more than luck."""
    search, criteria = fitted.search, fitted.search.criteria
    noise = pure_error(search)
    errors = np.sqrt(noise.ms / search.replications)
    # An optimum on a limit often reads as infeasible, and the best feasible trial may be far worse.
    allowed = t_multiplier(noise.df, _CERTAIN) * errors / criteria.scale
    if (criteria.violations(confirmed) > allowed[criteria.column]).any():
        return True
    apart = (np.abs(best.y[0] - confirmed) > _LUCK * errors)[fitted.used].any()
    return bool(apart and criteria.key(best.y[0])[1:] < criteria.key(confirmed)[1:])
