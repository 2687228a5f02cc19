"""The spectrum of each spindle, from one more pass over the signal."""

import numpy as np
import pandas as pd
import scipy.fft
import scipy.signal

from normative.base.arrays import Array, Progress, no_progress
from normative.base.compute import compiled
from normative.base.measures import SPINDLE_SPECTRUM_HZ
from normative.protocols.children.background import SEGMENT_S, Background
from normative.protocols.latent_state.features import SFREQ
from normative.signals.blocks import Signals

_GRID = 20 * SFREQ
_PADDING = 5 * SFREQ
_SEGMENT = SEGMENT_S * SFREQ
_BLOCK = 150 * _SEGMENT


def peak_hz(spectrum: Array) -> Array:
    """The peak along the last axis. A maximum at the edge of the range is no peak."""
    index = spectrum.argmax(axis=-1)
    return np.where((index > 0) & (index < spectrum.shape[-1] - 1), SPINDLE_SPECTRUM_HZ[index], np.nan)


def measure_spectra(
    signals: Signals, spindles: pd.DataFrame, background: Background, progress: Progress = no_progress
) -> Array:
    """Spindles x `SPINDLE_SPECTRUM_HZ`, each as a share of its own 1-50 Hz power. Also fills `background`."""
    rows = pd.Index(signals.names).get_indexer(spindles["channel"])
    times_s = spindles[["start_s", "end_s"]].to_numpy()
    by_spindle = np.zeros((len(spindles), len(SPINDLE_SPECTRUM_HZ)), np.float32)
    done = 0
    for piece, start, stop in signals.blocks(_BLOCK):
        samples = np.round((times_s - piece.start_s) * signals.sfreq).astype(np.int64) - 1
        chosen = np.flatnonzero((samples[:, 0] >= start) & (samples[:, 0] < stop))
        block = piece.read(start, min(piece.length, max([stop + _SEGMENT, *samples[chosen, 1] + 1])))
        by_spindle[chosen] = _spindle_spectra(block, rows[chosen], samples[chosen] - start)
        background.add(piece, block, start, stop)
        done += stop - start
        progress(done / signals.length)
    return by_spindle


def _spindle_spectra(block: Array, rows: Array, samples: Array) -> Array:
    spectra = np.empty((len(rows), len(SPINDLE_SPECTRUM_HZ)))
    # A spindle too long for the grid gets a multiple of it, of which every nth bin is on the grid.
    multiples = -(-(samples[:, 1] - samples[:, 0] + 1 + _PADDING) // _GRID)
    for multiple in np.unique(multiples):
        own = multiples == multiple
        bins = scipy.fft.rfft(_tapered(block, rows[own], samples[own], multiple * _GRID))[:, ::multiple][
            :, 20:1001
        ]
        power = bins.real**2 + bins.imag**2  # 1-50 Hz in steps of 0.05
        spectra[own] = power[:, 140:301] / power.sum(axis=1, keepdims=True)
    return spectra


@compiled
def _tapered(block: Array, rows: Array, samples: Array, size: int) -> Array:
    padded = np.zeros((len(rows), size), np.float32)
    for index in range(len(rows)):
        signal = block[rows[index], samples[index, 0] : samples[index, 1] + 1]
        ramp = np.arange(len(signal)) - (len(signal) - 1) / 2
        line = signal.mean() + ramp * (signal * ramp).sum() / (ramp * ramp).sum()
        padded[index, : len(signal)] = (signal - line) * np.hanning(len(signal))
    return padded
