"""A sheep's sleep cycles, and its spindles through the first of them."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.spans import Span, Spans
from normative.protocols.animals.measures import during
from normative.results.animal import Cycle

_WAKE_S, _NON_REM_S, _REM_S = 30, 120, 60
_LONGEST_UNSCORED_S = 60
_CYCLES, _BINS, _BIN_S = 3, 6, 180


def find_cycles(wake: Spans, non_rem: Spans, rem: Spans) -> Iterator[Span]:
    """After 30 s of waking, from the first non-REM to waking or a minute of REM, if it holds 2 minutes of non-REM."""
    ordered = sorted(
        (span, state) for state, own in (("W", wake), ("N", non_rem), ("R", rem)) for span in own
    )
    rested, start_s, reached_s = False, None, 0.0
    for (first_s, last_s), state in ordered:
        if first_s - reached_s > _LONGEST_UNSCORED_S:
            rested, start_s = False, None
        if state == "N" and rested:
            rested, start_s = False, first_s
        elif state == "W" or (state == "R" and last_s - first_s >= _REM_S):
            if (
                start_s is not None
                and spans.total_s(spans.intersect(non_rem, [(start_s, first_s)])) >= _NON_REM_S
            ):
                yield start_s, first_s
            rested, start_s = state == "W" and (rested or last_s - first_s >= _WAKE_S), None
        reached_s = last_s


def count_cycles(found: Iterator[Span], spindles: pd.DataFrame, clean: Mapping[str, Spans]) -> list[Cycle]:
    """The first three that last 18 minutes. Density is on the average channel."""
    cycles = []
    for span in islice((own for own in found if own[1] - own[0] >= _BINS * _BIN_S), _CYCLES):
        bins = list(pairwise((span[0] + _BIN_S * np.arange(_BINS + 1)).tolist()))
        counts = [len(during(spindles, [own])) for own in bins]
        minutes = [
            sum(spans.total_s(spans.intersect(time, [own])) for time in clean.values()) / 60 for own in bins
        ]
        density = [count / own if own else None for count, own in zip(counts, minutes, strict=True)]
        cycles.append(Cycle(span, _BIN_S / 60, counts, density))
    return cycles
