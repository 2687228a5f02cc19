"""A dog's measures: of all spindles, of each kind from its own windows, and in the control bands."""

import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.arrays import Progress, part_of
from normative.protocols.animals.measures import Feature, Statistics, channel_values, measure_animal, of_kind
from normative.protocols.dog import detector
from normative.protocols.dog.detector import Search
from normative.protocols.measurement import Measurement, Work
from normative.results.animal import Histogram

_EDGES_HZ = np.arange(4, 20.1, 0.5)


def _typical(spindles: pd.DataFrame, column: str) -> float:
    """The study averages over windows, not over spindles."""
    return np.average(spindles[column], weights=None if column == "duration_s" else spindles["windows"])


_STATISTICS = Statistics(
    kinds=("all",), own_feature=Feature("amplitude", "amplitude_sd", "SD"), typical=_typical
)


def within(windows: pd.DataFrame, spindles: pd.DataFrame) -> pd.DataFrame:
    inside = pd.Series(False, windows.index)
    for name, own in spindles.groupby("channel"):
        rows = windows["channel"] == name
        times = spans.union(own[["start_s", "end_s"]].to_numpy().tolist())
        inside[rows] = spans.span_index(times, windows.loc[rows, "time_s"].to_numpy()) >= 0
    return windows[inside]


def measure_dog(
    work: Work, search: Search, spindles: pd.DataFrame, windows: pd.DataFrame, progress: Progress
) -> Measurement:
    """A spindle with slow and fast windows counts once in each kind."""
    kinds = {
        kind: detector.events_of(of_kind(detector.with_kind(windows), kind), search)
        for kind in ("slow", "fast")
    }
    for place, control in enumerate(detector.CONTROLS):
        own_part = part_of(progress, place / len(detector.CONTROLS), (place + 1) / len(detector.CONTROLS))
        kinds[control.name] = detector.detect(work.signals, control, own_part)[0].spindles
    values = [
        value
        for name, clean in work.clean_sleep.items()
        for kind, events in kinds.items()
        for value in channel_values(
            _STATISTICS, name, kind, events[events["channel"] == name], spans.total_s(clean) / 60
        )
    ]
    histograms = {
        name: Histogram(
            _EDGES_HZ.tolist(),
            np.histogram(windows.loc[windows["channel"] == name, "frequency_hz"], _EDGES_HZ)[0].tolist(),
        )
        for name in work.clean_sleep
    }
    return measure_animal(work, spindles, _STATISTICS, own_values=values, window_frequencies=histograms)
