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
from normative.protocols.animals.scanning import BLOCK, with_features
from normative.protocols.coupling import as_columns, spindle_vectors
from normative.protocols.sheep.detector import SFREQ
from normative.results.animal import PAIR, AnimalValue
from normative.signals.blocks import Signals

SLOW_HZ = (0.5, 2.0)
_GLOBAL_CHANNELS = 4
_SLOW_REACH = 3 * SFREQ
_EPOCH = 10 * SFREQ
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


def _ratios(power: Array) -> Array:
    """6.5-9 over 0.5-9 Hz, and 0.5-20 over 0.5-100 Hz, from spectra in steps of 0.1 Hz."""

    def band(low_hz: float, high_hz: float) -> Array:
        return power[..., round(low_hz * 10) : round(high_hz * 10) + 1].sum(axis=-1) + 1e-30

    return np.stack([band(6.5, 9) / band(0.5, 9), band(0.5, 20) / band(0.5, 100)], axis=-1)


def _power(epochs: Array) -> Array:
    return np.abs(scipy.fft.rfft((epochs - epochs.mean(axis=-1, keepdims=True)) * np.hanning(_EPOCH))) ** 2


def _surroundings(signal_uv: Array, samples: Array) -> Array:
    centres = samples.sum(axis=1) // 2
    slow = scipy.signal.sosfiltfilt(_slow_pass(), signal_uv)
    heights = []
    for sign in (1, -1):
        peaks = np.r_[scipy.signal.find_peaks(sign * slow, height=0)[0], -2 * _SLOW_REACH]
        nearest = peaks[np.abs(peaks - centres[:, None]).argmin(axis=1)]
        heights.append(np.where(np.abs(nearest - centres) <= _SLOW_REACH, slow[nearest], np.nan))
    epochs = signal_uv[centres[:, None] + np.arange(-_EPOCH // 2, _EPOCH // 2)]
    vectors = spindle_vectors(signal_uv, SFREQ, samples, SLOW_HZ, (10.0, 16.0))
    return np.column_stack([(heights[0] - heights[1]) / 1000, _ratios(_power(epochs)), as_columns(vectors)])


def sheep_values(
    signals: Signals,
    everything: pd.DataFrame,
    asleep: pd.DataFrame,
    clean_sleep: Mapping[str, Spans],
    states: Mapping[str, Spans],
    progress: Progress,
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
    values += _state_space(signals, everything, states, progress)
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
        for pair, count in shared.items():
            share = count / sum(shared.values()) if any(shared.values()) else None
            yield AnimalValue(measure="share", kind=kind, channel=pair, value=share, unit="", count=count)
    for kind in ("local", "simultaneous"):
        waves = everything.loc[everything["kind"] == kind, "slow_wave_mv"].dropna()
        yield AnimalValue(
            measure="slow_wave", kind=kind, value=finite(waves.mean()), unit="mV", count=len(waves)
        )


def _state_space(
    signals: Signals, spindles: pd.DataFrame, states: Mapping[str, Spans], progress: Progress
) -> Iterator[AnimalValue]:
    """Median ratios in each state: of all clean 10 s epochs, and of the epochs around local spindles."""
    clean = spans.intersect(*signals.clean)
    ratios, starts, done = [np.empty((0, 2))], [np.empty(0)], 0
    for piece, start, stop in signals.blocks(BLOCK):
        if count := (stop - start) // _EPOCH:
            epochs = piece.read(start, start + count * _EPOCH).reshape(len(signals.names), count, _EPOCH)
            ratios.append(_ratios(_power(epochs).mean(axis=0)))
            starts.append(piece.start_s + (start + _EPOCH * np.arange(count)) / signals.sfreq)
        done += stop - start
        progress(done / signals.length)
    start_s, local = np.concatenate(starts), spindles[spindles["kind"] == "local"]
    for state, scored in (states or {"": clean}).items():
        first, last = (span_index(spans.intersect(scored, clean), start_s + at_s) for at_s in (0.01, 9.99))
        groups = {
            "epochs": pd.DataFrame(
                np.concatenate(ratios)[(first >= 0) & (first == last)], columns=["ssr1", "ssr2"]
            ),
            "local": local[local["state"] == state],
        }
        for kind, rows in groups.items():
            for measure in ("ssr1", "ssr2") if len(rows) else ():
                yield AnimalValue(
                    measure=measure,
                    kind=kind,
                    state=state,
                    value=finite(rows[measure].median()),
                    unit="",
                    count=len(rows),
                )
