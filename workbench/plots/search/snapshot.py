"""A study as it stood after one of its steps: what every figure of a search is drawn from."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...analysis import Surface
from ...analysis.fitted_surfaces import richest_fit, richest_model
from ...analysis.regression.aliasing import is_nearly_aliased
from ...analysis.regression.polynomial import PolynomialFit
from ...formulation import text
from ...formulation.factors import Array
from ...formulation.pareto import Pareto
from ...formulation.problem import Problem
from ...formulation.terms import model_terms
from ...methods.marks import Fit, Mark, Surrogate
from ...methods.observed import Observed
from ...study.records import Plan, Step
from ...study.study import Study
from ...study.trade_off import aims_of
from ..landscape import Predictor, limit_text

AnyMark = TypeVar("AnyMark", bound=Mark)

_FIT_LASTS = 3
"""For how many steps a method's own fit is shown, before a fit to recent trials replaces it."""

_FRONTS: deque[tuple[Step, Problem, pd.DataFrame]] = deque(maxlen=4)
"""The latest few, since each is drawn several times and takes a tenth of a second."""


class StudySnapshot:
    """``step`` counts from 1. Step 0 is before any trial, and -1 or None is the latest."""

    def __init__(self, study: Study, step: int | None = None) -> None:
        if not isinstance(study, Study):
            raise ValueError(f"{study!r:.60} is not a study: make one with wb.optimize.")
        last = len(study.steps)
        step = last if step is None else step
        if not isinstance(step, int | np.integer) or not -last <= step <= last:
            raise ValueError(f"There is no step {step!r}: choose one from 0 to {last}.")
        self.study, self.problem = study, study.problem
        self.number = int(step if step >= 0 else last + 1 + step)
        self.is_latest = self.number == last
        self.steps = study.steps[: self.number]
        self.step = self.steps[-1] if self.steps else None
        self.best = self.step.best if self.step else None

    @cached_property
    def plan(self) -> Plan | None:
        """The block to come, where it is of more interest than the one before."""
        study = self.study
        if not self.is_latest:
            return None if self.step else study.steps[0].plan
        waiting = self.problem.simulate is None or self.unfinished
        given = self.step is None or self.step.kind == "given"
        try:
            return study.pending if given or waiting else None
        except ValueError:
            return None  # A saved study is still shown when its method is not here.

    @property
    def unfinished(self) -> int:
        """How many trials are done in a block that has been stopped half way."""
        return len(self.trials) - self._closed

    @property
    def awaited(self) -> int:
        """How many trials of the next block have yet to be run."""
        plan = self.plan if self.is_latest else None
        return len(plan.trials) - self.unfinished if plan else 0

    @property
    def responses(self) -> dict[str, Array]:
        """The values of every response that has been returned, asked for or not."""
        ours = ("trial", "step", "error", "stream", "mirrored")
        limited = [limit.response for limit in self.problem.factors.limits]
        names = [
            k
            for k in self.trials
            if k not in (*self.problem.factors, *limited, self.study.block)
            and k.rstrip("_") not in ours
        ]
        return {name: self.trials[name].to_numpy(dtype=float) for name in names}

    @property
    def marks(self) -> tuple[Mark, ...]:
        if self.step and self.step.kind != "given":
            return self.step.marks
        return self.plan.marks if self.plan else ()

    def latest(self, kind: type[AnyMark], within: int | None = 1) -> AnyMark | None:
        """The last mark of a kind in the last ``within`` steps."""
        steps = self.steps if within is None else self.steps[-within:]
        found = (mark for step in reversed(steps) for mark in reversed(step.marks))
        return next((mark for mark in found if isinstance(mark, kind)), None)

    @property
    def _closed(self) -> int:
        return self.step.rows.stop if self.step else 0

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The trials so far, with those of a block that has been stopped half way."""
        trials = self.study.trials
        return trials if self.is_latest else trials.iloc[: self._closed]

    @property
    def table(self) -> pd.DataFrame:
        """The trials, latest first, without the column of errors if it is empty."""
        empty = [name for name, column in self.trials.items() if column.eq("").all()]
        return self.trials.drop(columns=empty if len(self.trials) else []).iloc[::-1]

    @cached_property
    def x(self) -> Array:
        """Each trial's natural settings of the factors that the method varies."""
        return self.problem.region.points_in(self.trials)

    @cached_property
    def y(self) -> Array:
        """Each trial's responses; NaN where it failed."""
        return self._columns(self.problem.responses.names)

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self.y).all(axis=1))

    def _columns(self, names: Sequence[str]) -> Array:
        return np.column_stack([self.trials[name].to_numpy(dtype=float) for name in names])

    @property
    def first_new(self) -> int:
        return self.step.rows.start if self.step else 0

    @cached_property
    def points(self) -> Observed:
        return self.study.points(self.number)

    @cached_property
    def front(self) -> pd.DataFrame:
        """The predicted trade-off after this step; no rows if the objective has none."""
        if self.step is None or aims_of(self.problem) is None:
            return pd.DataFrame()
        found = next(
            (
                front
                for step, problem, front in _FRONTS
                if step is self.step and problem is self.problem
            ),
            None,
        )
        if found is None:
            found = self.study.rewound(self.number).front
            _FRONTS.append((self.step, self.problem, found))
        return found

    @property
    def current(self) -> Array:
        """The natural point through which slices go."""
        return self.problem.region.vector(self.best.x if self.best else self.problem.start)

    @property
    def planned(self) -> Array:
        """The distinct natural points of the block to come."""
        points = list(dict.fromkeys(trial.x for trial in self.plan.trials)) if self.plan else []
        return self.problem.region.reduced(np.reshape(points, (-1, len(self.problem.factors))))

    @property
    def caption(self) -> str:
        if self.step:
            return f"Step {self.number}: {self.step.caption}"
        return f"To come. {self.plan.caption}" if self.plan and self.plan.caption else ""

    @property
    def given(self) -> int:
        """How many of the trials were made earlier, and seed the study."""
        return sum(len(step.rows) for step in self.steps[:1] if step.kind == "given")

    @property
    def spending(self) -> str:
        given = self.given
        words = f"{len(self.trials) - given} of {self.study.budget} trials"
        failed = int(self.failed.sum())
        return words + f" and {given} earlier" * bool(given) + f", {failed} failed" * bool(failed)

    @property
    def standing(self) -> str:
        """The answer so far, how it is known and whether it is feasible."""
        if (best := self.best) is None:
            return ""
        where = text.settings(best.x)
        if best.basis == "chosen":
            return f"{where}, chosen by hand."
        errors = {name: f" ± {text.number(se, 2)}" for name, se in best.standard_errors.items()}
        facts = [f"{k} = {text.number(y)}{errors.get(k, '')}" for k, y in best.responses.items()]
        if best.achievement:
            facts.append(f"deviation at each priority {text.vector(best.achievement)}")
        elif best.value is not None and self.problem.objective.label not in best.responses:
            facts.append(f"{self.problem.objective.label} = {text.number(best.value)}")
        verdict = "" if best.feasible else " It is infeasible."
        note = " (± a standard error)" * bool(errors)
        return f"{where}, with {best.basis} {', '.join(facts)}{note}.{verdict}"

    def against(self, optimum: Array | None) -> str:
        """What the answer truly gives, beside the true optimum. The truth must be known."""
        problem, criteria = self.problem, self.problem.criteria
        with np.errstate(all="ignore"):
            y = problem.true_responses(self.current)
            at_best = np.nan if optimum is None else criteria.value(problem.true_responses(optimum))
            value, best = float(criteria.value(y)), float(at_best)
        label, values = (
            problem.objective.label,
            dict(zip(problem.responses, y.tolist(), strict=True)),
        )
        if isinstance(problem.objective, Pareto):
            return f"The compromise truly gives {text.settings(values)}."
        broken = " and ".join(
            f"{limit_text(limit)} (at {text.number_beside(values[limit.response], limit.limit)})"
            for limit, excess in zip(problem.criteria.constraints, criteria.excess(y), strict=True)
            if limit.op != "==" and excess > 1e-9 * (1 + abs(limit.limit))
        )
        words = f"The answer truly gives {label} = {text.number(value)}"
        words += f", and breaks {broken}." if broken else "."
        if optimum is None:
            return words
        where = text.settings(problem.region.named(optimum))
        return f"{words} The true optimum is {label} = {text.number(best)}, at {where}."

    @property
    def trust(self) -> str:
        """How sure the answer is, and a safer one where that is needed."""
        if (best := self.best) is None or best.basis == "chosen":
            return ""
        if not best.standard_errors:
            ended = self.is_latest and self.study.stop_reason is not None
            return "No honest error can be stated from these trials: Confirm gets one." * ended
        if best.chance_feasible is None:
            return ""
        chance = text.percent(best.chance_feasible)
        return f"Its chance of being feasible is {chance}. {best.caution}".strip()

    def _richest(self, points: Observed) -> str | None:
        """The model for a fit to these points, if they leave it a degree of freedom."""
        x = points.x[:, ~self.problem.region.nominal]
        if not x.shape[1] or len(points) < x.shape[1] + 2:
            return None
        return None if PolynomialFit(x, points.y, "linear").deficient else richest_model(x)

    @cached_property
    def _alike(self) -> Observed:
        """The points that succeeded, at the current level of every choice."""
        region, points = self.problem.region, self.points[self.points.ok]
        apart = np.abs(points.x - region.to_coded(self.current))[:, region.nominal]
        return points[(apart < 1e-9).all(axis=1)]

    def _recent(self) -> Observed:
        """The latest points, going further back while they are too bunched to show a surface."""
        points, numeric = self._alike, ~self.problem.region.nominal
        size = self.given + 2 * len(model_terms(len(self.problem.region), "quadratic"))
        while size < len(points):
            recent = points[-size:]
            model = self._richest(recent)
            if model and not is_nearly_aliased(
                PolynomialFit(recent.x[:, numeric], recent.y, model)
            ):
                return recent
            size += size // 2
        return points

    @property
    def own_fit(self) -> Fit | None:
        """The fit that the method is working from, if it has made one lately."""
        return self.latest(Fit, _FIT_LASTS)

    def fits(self) -> tuple[dict[str, Callable[[], Surface]], str]:
        """For each response a function that fits it, and what is fitted; or why nothing is."""
        study, region = self.study, self.problem.region
        n, at = len(region) - len(region.choices), region.named(self.current)
        levels = f" with {text.settings({k: at[k] for k in region.choices})}" * bool(region.choices)
        if not n:
            return {}, "Every factor is a choice, so there is no surface to fit."
        names = dict.fromkeys([*self.problem.objective.responses, *self.problem.responses])
        if mark := self.own_fit:
            words = f"The method's latest fit, to {text.count(len(mark.ids), 'point')}."
            return {k: partial(study.fit, k, mark.model, ids=mark.ids) for k in names}, words
        recent = self._recent()
        if self._richest(recent) is None:
            return {}, (
                f"A fitted surface and its ANOVA need {n + 2} points{levels} that vary every "
                f"factor. Points so far: {len(recent)}."
            )
        ids = recent.ids.tolist()
        which = "earlier" if self.step and self.step.kind == "given" else "latest"
        fits = {k: partial(richest_fit, partial(study.fit, k, ids=ids)) for k in names}
        return {**fits}, f"A fit to the {len(ids)} {which} points{levels}, for viewing only."

    def predictor(self, mark: Fit | Surrogate) -> Predictor | None:
        points, coded = self.points[list(mark.ids)], self.problem.region.to_coded
        points = points[points.ok]
        if not len(points):
            return None
        if isinstance(mark, Fit):
            fit = PolynomialFit(points.x, points.y, mark.model)
            return lambda natural: fit.predict(coded(natural))
        if type(mark).predict is Surrogate.predict:
            return None
        return lambda natural: mark.predict(points.x, points.y, coded(natural))

    def latest_predictor(self) -> Predictor | None:
        """The surface that the method is working from, or else what all the trials say."""
        return self.predictor(self.own_fit) if self.own_fit else self.estimate()

    def estimate(self) -> Predictor | None:
        """What the trials so far say of the whole surface, if they are enough."""
        if (mark := self.latest(Surrogate, _FIT_LASTS)) and (own := self.predictor(mark)):
            return own
        points = self.points[self.points.ok]
        model = None if self.problem.region.choices else self._richest(points)
        return self.predictor(Fit("estimate", tuple(points.ids), model)) if model else None
