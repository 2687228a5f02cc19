"""Co-occurrence and phase locking between a rat's channels."""

from itertools import combinations

import numpy as np
import pandas as pd
import scipy
import scipy.fft

from normative.base.arrays import Array, Progress, finite
from normative.base.compute import on_threads
from normative.protocols.animals.scanning import blocks_with_events
from normative.protocols.rat.detector import sigma_band
from normative.results.animal import PAIR, AnimalValue
from normative.signals.blocks import Signals

_AROUND_S = 0.25


def has_concomitant(times_s: Array, others_s: Array) -> Array:
    """For each spindle: does more than half of one of the others lie within 250 ms around it?"""
    low, high = times_s[:, 0] - _AROUND_S, times_s[:, 1] + _AROUND_S
    first, last = np.searchsorted(others_s[:, 1], low), np.searchsorted(others_s[:, 0], high)
    found = np.zeros(len(times_s), bool)
    for offset in range(int((last - first).max(initial=0))):
        start, end = others_s[np.minimum(first + offset, len(others_s) - 1)].T
        found |= np.minimum(end, high) - np.maximum(start, low) > (end - start) / 2
    return found


def _unit_phasor(signal_uv: Array) -> Array:
    analytic = scipy.signal.hilbert(sigma_band(signal_uv), scipy.fft.next_fast_len(len(signal_uv)))
    return analytic / np.maximum(np.abs(analytic), 1e-12)


def pair_values(signals: Signals, spindles: pd.DataFrame, progress: Progress) -> list[AnimalValue]:
    """Each pair's values pool the spindles of both its channels. Co-occurrence is a share of both kinds together."""
    times_s = spindles[["start_s", "end_s"]].to_numpy()
    channels = pd.Index(signals.names).get_indexer(spindles["channel"])
    shared = np.column_stack(
        [has_concomitant(times_s, times_s[channels == c]) for c in range(len(signals.names))]
    )
    plv = np.full(shared.shape, np.nan)
    pairs = list(combinations(range(len(signals.names)), 2))
    for block, chosen, samples in blocks_with_events(signals, spindles, progress):
        phasors = on_threads(_unit_phasor, block)
        for first, second in pairs:
            total = np.r_[0, np.cumsum(phasors[first] * phasors[second].conj())]
            for own, other in ((first, second), (second, first)):
                rows = (channels[chosen] == own) & shared[chosen, other]
                start, stop = samples[rows].T
                plv[chosen[rows], other] = np.abs(total[stop] - total[start]) / (stop - start)
    values = []
    for kind in ("slow", "fast"):
        of_kind = (spindles["kind"] == kind).to_numpy()
        for first, second in pairs:
            pooled = np.r_[
                plv[of_kind & (channels == first), second], plv[of_kind & (channels == second), first]
            ]
            locked, pair = pooled[np.isfinite(pooled)], f"{signals.names[first]}{PAIR}{signals.names[second]}"
            both_kinds = int(np.isin(channels, (first, second)).sum())
            chance = len(locked) / both_kinds if both_kinds else None
            typical = finite(np.median(locked)) if len(locked) else None
            values.append(
                AnimalValue(
                    measure="cooccurrence", kind=kind, channel=pair, value=chance, unit="", count=both_kinds
                )
            )
            values.append(
                AnimalValue(measure="plv", kind=kind, channel=pair, value=typical, unit="", count=len(locked))
            )
    return values
