"""A study as it stands, for an export that is made while the search goes on."""

from ..study.study import Study


def frozen(study: Study) -> Study:
    """A copy that also has the finished trials of a block under way, which `rewound` leaves out."""
    history = study._history
    # Another thread may close the block between these lines: it is then among the steps.
    plan, done = history.plan, dict(history.done)
    copy = study.rewound(len(study.steps))
    if plan is not None and not any(step.plan is plan for step in copy.steps):
        copy._history.extend([plan, *done.values()])
    # An ending may have been found, or taken back by `retry`, since the last step.
    if len(copy.steps) == len(study.steps):
        copy._history.stop = history.stop
    return copy
