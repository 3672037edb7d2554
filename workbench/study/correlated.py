"""Fits that respect the correlation which shared random numbers put between trials."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from .history import free_name


def independent_rows(
    trials: pd.DataFrame, scheme: str, inputs: Sequence[str], stream: pd.Series, mirrored: pd.Series
) -> tuple[pd.DataFrame, str | None]:
    """Rows whose errors are independent, and the column to block on, if any.

    An antithetic pair becomes its mean. Trials that share random numbers share a block, which
    takes up the noise that they have in common. Trials with no stream are left as they are.
    """
    if scheme == "independent":
        return trials, None
    shared = stream.notna() & (stream.fillna(-1) >= 0)
    if scheme == "antithetic":
        how = {name: "first" if name in inputs else "mean" for name in trials.columns}
        pairs = trials[shared].groupby(stream[shared], sort=False).agg(how)
        return pd.concat([pairs, trials[~shared]], ignore_index=True), None
    labels = [
        f"stream {number:.0f}{', mirrored' if mirror else ''}" if grouped else "independent"
        for number, mirror, grouped in zip(stream, mirrored, shared, strict=True)
    ]
    if len(set(labels)) < 2:
        return trials, None
    block = free_name("stream", trials.columns)
    return trials.assign(**{block: labels}), block
