"""Where epochs lie in the plane of two spectral ratios, which tells waking from sleep."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import scipy.fft

from normative.base import spans
from normative.base.arrays import Array, Progress, finite
from normative.base.spans import Spans, span_index
from normative.protocols.animals.measures import during, of_kind
from normative.protocols.animals.scanning import BLOCK
from normative.protocols.sheep.detector import SFREQ
from normative.results.animal import AnimalValue, StateMap
from normative.signals.blocks import Signals

EPOCH = 10 * SFREQ
_RATIOS = ["ssr1", "ssr2"]
_CELLS = 41


def ratios(power: Array) -> Array:
    """6.5-9 over 0.5-9 Hz, and 0.5-20 over 0.5-100 Hz, from spectra in steps of 0.1 Hz."""

    def band(low_hz: float, high_hz: float) -> Array:
        return power[..., round(low_hz * 10) : round(high_hz * 10) + 1].sum(axis=-1) + 1e-30

    return np.stack([band(6.5, 9) / band(0.5, 9), band(0.5, 20) / band(0.5, 100)], axis=-1)


def power_of(epochs: Array) -> Array:
    return np.abs(scipy.fft.rfft((epochs - epochs.mean(axis=-1, keepdims=True)) * np.hanning(EPOCH))) ** 2


def epoch_ratios(signals: Signals, progress: Progress) -> pd.DataFrame:
    """Of each 10 s, from the mean spectrum of the channels."""
    rows, done = [np.empty((0, 3))], 0
    for piece, start, stop in signals.blocks(BLOCK):
        if count := (stop - start) // EPOCH:
            epochs = piece.read(start, start + count * EPOCH).reshape(len(signals.names), count, EPOCH)
            starts_s = piece.start_s + (start + EPOCH * np.arange(count)) / signals.sfreq
            rows.append(np.column_stack([starts_s, ratios(power_of(epochs).mean(axis=0))]))
        done += stop - start
        progress(done / signals.length)
    return pd.DataFrame(np.concatenate(rows), columns=["start_s", *_RATIOS])


def _groups(
    epochs: pd.DataFrame, spindles: pd.DataFrame, clean: Spans, states: Mapping[str, Spans]
) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """In each state: the clean epochs, and those around local spindles."""
    for state, scored in states.items():
        own = spans.intersect(scored, clean)
        first, last = (span_index(own, epochs["start_s"].to_numpy() + at_s) for at_s in (0.01, 9.99))
        groups = {
            "epochs": epochs[(first >= 0) & (first == last)],
            "local": during(of_kind(spindles, "local"), scored),
        }
        yield from ((kind, state, rows) for kind, rows in groups.items() if len(rows))


def medians(
    epochs: pd.DataFrame, spindles: pd.DataFrame, clean: Spans, stages: Mapping[str, Spans]
) -> list[AnimalValue]:
    return [
        AnimalValue(
            measure=name, kind=kind, state=state, value=finite(rows[name].median()), unit="", count=len(rows)
        )
        for kind, state, rows in _groups(epochs, spindles, clean, stages or {"": clean})
        for name in _RATIOS
    ]


def state_maps(
    epochs: pd.DataFrame, spindles: pd.DataFrame, clean: Spans, states: Mapping[str, Spans]
) -> list[StateMap]:
    maps = []
    for kind, state, rows in _groups(epochs, spindles, clean, states):
        counts = np.zeros((_CELLS, _CELLS))
        columns, lines = np.rint(rows[_RATIOS].to_numpy(float) * (_CELLS - 1)).astype(int).T
        np.add.at(counts, (lines, columns), 1)
        maps.append(StateMap(kind, state, len(rows), (counts / len(rows)).round(6).tolist()))
    return maps
