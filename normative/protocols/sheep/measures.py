"""A sheep's local and simultaneous spindles, their slow waves, and the states in which they occur."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import scipy
import scipy.fft

from normative.base import spans
from normative.base.arrays import Array, Progress, finite
from normative.base.spans import Spans, span_index
from normative.protocols.animals.scanning import with_features
from normative.protocols.coupling import as_columns, spindle_vectors
from normative.protocols.sheep.detector import SFREQ
from normative.protocols.sheep.state_space import EPOCH, power_of, ratios
from normative.results.animal import PAIR, AnimalValue
from normative.signals.blocks import Signals

SLOW_HZ = (0.5, 2.0)
_GLOBAL_CHANNELS = 4
_SLOW_REACH = 3 * SFREQ
_HOUR_S = 3600


@cache
def _slow_pass() -> Array:
    return scipy.signal.butter(2, SLOW_HZ, "bandpass", output="sos", fs=SFREQ)


def annotate(
    signals: Signals, spindles: pd.DataFrame, states: Mapping[str, Spans], progress: Progress
) -> pd.DataFrame:
    """Add each spindle's state, the channels that it spans, its slow wave and its state-space ratios."""
    table = with_features(
        signals,
        spindles,
        _surroundings,
        ("slow_wave_mv", "ssr1", "ssr2", "phase_deg", "coupling_uv"),
        progress,
    )
    extent = overlaps(table, list(signals.names)).sum(axis=1)
    state = np.full(len(table), "", object)
    for name, scored in states.items():
        state[span_index(scored, (table["start_s"] + table["duration_s"] / 2).to_numpy()) >= 0] = name
    return table.assign(channels=extent, kind=np.where(extent > 1, "simultaneous", "local"), state=state)


def overlaps(spindles: pd.DataFrame, names: list[str]) -> Array:
    """Spindles x channels: true where the channel has a spindle at the same time. Its own always has."""
    start_s, end_s = spindles["start_s"].to_numpy(), spindles["end_s"].to_numpy()
    owned = [(spindles["channel"] == name).to_numpy() for name in names]
    return np.column_stack(
        [
            np.searchsorted(start_s[own], end_s) > np.searchsorted(end_s[own], start_s, "right")
            for own in owned
        ]
    )


def _surroundings(signal_uv: Array, samples: Array) -> Array:
    centres = samples.sum(axis=1) // 2
    slow = scipy.signal.sosfiltfilt(_slow_pass(), signal_uv)
    heights = []
    for sign in (1, -1):
        peaks = np.r_[scipy.signal.find_peaks(sign * slow, height=0)[0], -2 * _SLOW_REACH]
        nearest = peaks[np.abs(peaks - centres[:, None]).argmin(axis=1)]
        heights.append(np.where(np.abs(nearest - centres) <= _SLOW_REACH, slow[nearest], np.nan))
    epochs = signal_uv[centres[:, None] + np.arange(-EPOCH // 2, EPOCH // 2)]
    vectors = spindle_vectors(signal_uv, SFREQ, samples, SLOW_HZ, (10.0, 16.0))
    return np.column_stack([(heights[0] - heights[1]) / 1000, ratios(power_of(epochs)), as_columns(vectors)])


def sheep_values(
    signals: Signals,
    everything: pd.DataFrame,
    asleep: pd.DataFrame,
    clean_sleep: Mapping[str, Spans],
    states: Mapping[str, Spans],
) -> list[AnimalValue]:
    clean = dict(zip(signals.names, signals.clean, strict=True))
    values = list(_by_extent(everything, asleep, clean_sleep))
    for state, scored in states.items():
        within = {name: spans.intersect(own, scored) for name, own in clean.items()}
        values += _density(everything[everything["state"] == state], within, state=state)
    hours = (asleep["start_s"] // _HOUR_S).to_numpy()
    for hour in range(int(max(own[-1][1] for own in clean_sleep.values()) // _HOUR_S) + 1):
        within = {
            n: spans.intersect(own, [(hour * _HOUR_S, (hour + 1) * _HOUR_S)])
            for n, own in clean_sleep.items()
        }
        values += _density(asleep[hours == hour], within, hour=hour + 1)
    return values


def _density(
    own: pd.DataFrame,
    clean: Mapping[str, Spans],
    *,
    kind: str = "all",
    state: str = "",
    hour: int | None = None,
) -> list[AnimalValue]:
    """Spindles a minute on the average channel; nothing if there is no such time."""
    minutes = sum(map(spans.total_s, clean.values())) / 60
    if not minutes:
        return []
    return [
        AnimalValue(
            measure="density",
            kind=kind,
            state=state,
            hour=hour,
            value=len(own) / minutes,
            unit="/min",
            count=len(own),
        )
    ]


def _by_extent(
    everything: pd.DataFrame, asleep: pd.DataFrame, clean: Mapping[str, Spans]
) -> Iterator[AnimalValue]:
    names, extent = list(clean), asleep["channels"].to_numpy()
    kinds = {
        "local": extent == 1,
        "simultaneous": extent > 1,
        "paired": extent == 2,
        "global": extent >= _GLOBAL_CHANNELS,
    }
    together, own = overlaps(asleep, names), pd.Index(names).get_indexer(asleep["channel"])
    for kind, chosen in kinds.items():
        yield from _density(asleep[chosen], clean, kind=kind)
        shared = {
            f"{names[a]}{PAIR}{names[b]}": int(
                (chosen & together[:, a] & together[:, b] & np.isin(own, (a, b))).sum()
            )
            for a, b in (combinations(range(len(names)), 2) if kind != "local" else ())
        }
        counts = np.bincount(own[chosen], minlength=len(names)).tolist()
        for name, count in zip(names, counts, strict=True) if kind != "local" else ():
            share = count / sum(counts) if any(counts) else None
            yield AnimalValue(measure="share", kind=kind, channel=name, value=share, unit="", count=count)
        for pair, count in shared.items():
            share = count / sum(shared.values()) if any(shared.values()) else None
            yield AnimalValue(measure="share", kind=kind, channel=pair, value=share, unit="", count=count)
    for kind in ("local", "simultaneous"):
        waves = everything.loc[everything["kind"] == kind, "slow_wave_mv"].dropna()
        yield AnimalValue(
            measure="slow_wave", kind=kind, value=finite(waves.mean()), unit="mV", count=len(waves)
        )
