"""Gaps between spindles and lags between hemispheres. Neither crosses a join or an artifact."""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.arrays import Array
from normative.base.spans import Spans, span_index

ISI_ELECTRODES = ("C3", "C4")
SIDES = (("Fp1", "F3", "C3", "P3"), ("Fp2", "F4", "C4", "P4"))
FEWEST_SPINDLES = 10
FEWEST_BURSTS = 3


def gaps(own: pd.DataFrame, clean: Spans) -> Array:
    """One channel's end-to-start gaps as rows of (time, gap); none if it has too few spindles."""
    if len(own) < FEWEST_SPINDLES:
        return np.empty((0, 2))
    start_s, end_s = own["start_s"].to_numpy(), own["end_s"].to_numpy()
    unbroken = np.diff(span_index(clean, start_s)) == 0
    return np.column_stack([end_s[:-1], start_s[1:] - end_s[:-1]])[unbroken]


def shortest_tenth(gaps_s: Array, counts: Array) -> Array:
    """The mean of the shortest tenth, rounded up, for each row of `counts` of how often each gap occurs."""
    order = np.argsort(gaps_s)
    counts = counts[:, order]
    tenth = -(-counts.sum(axis=1) // 10)
    taken = np.clip(tenth[:, None] - (counts.cumsum(axis=1) - counts), 0, counts)
    return (taken * gaps_s[order]).sum(axis=1) / tenth


def _burst_onsets(spindles: pd.DataFrame, side: Sequence[str]) -> Array:
    own = spindles[spindles["channel"].isin(side)].sort_values("start_s")
    burst = (own["start_s"] >= own["end_s"].cummax().shift()).cumsum()
    bursts = own.groupby(burst).agg(onset_s=("start_s", "min"), channels=("channel", "nunique"))
    return bursts.loc[bursts["channels"] >= 2, "onset_s"].to_numpy()


def lags(spindles: pd.DataFrame, clean: Mapping[str, Spans]) -> Array:
    """Each burst's time to the nearest onset on the other side, as rows of (time, lag)."""
    watched = [clean[name] for name in chain(*SIDES) if name in clean]
    if not watched:
        return np.empty((0, 2))
    shared = spans.cut(spans.intersect(*watched), [start for own in watched for start, _ in own])
    left, right = (_burst_onsets(spindles, side) for side in SIDES)
    found = []
    for own, other in ((left, right), (right, left)):
        own_span, other_span = span_index(shared, own), np.append(span_index(shared, other), -2)
        following = np.searchsorted(other, own)
        nearest = np.full(len(own), np.inf)
        for neighbour in (following - 1, following):
            distance = np.abs(np.append(other, np.inf)[neighbour] - own)
            nearest = np.where(
                (other_span[neighbour] == own_span) & (own_span >= 0), np.minimum(nearest, distance), nearest
            )
        found.append(np.column_stack([own, nearest])[np.isfinite(nearest)])
    return np.concatenate(found) if min(map(len, found)) >= FEWEST_BURSTS else np.empty((0, 2))
