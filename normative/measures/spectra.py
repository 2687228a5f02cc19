"""Spindle spectra and the sigma peak of the background, from one more pass over the signal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.fft
import scipy.signal

from normative.base.arrays import Array, Progress, finite, no_progress
from normative.base.compute import compiled
from normative.detection.features import SFREQ
from normative.measures.catalogue import SPINDLE_SPECTRUM_HZ
from normative.recording.signals import Signals

_GRID = 20 * SFREQ
_PADDING = 5 * SFREQ
_SEGMENT = 4 * SFREQ
_BLOCK = 150 * _SEGMENT
_CENTRAL = ("C3", "C4")


@dataclass(frozen=True)
class Spectra:
    by_spindle: Array
    """Spindles x `SPINDLE_SPECTRUM_HZ`, each as a share of its own 1-50 Hz power."""
    sigma_peak_db: float | None


def peak_hz(spectrum: Array) -> Array:
    """The peak along the last axis. A maximum at the edge of the range is no peak."""
    index = spectrum.argmax(axis=-1)
    return np.where((index > 0) & (index < spectrum.shape[-1] - 1), SPINDLE_SPECTRUM_HZ[index], np.nan)


def measure_spectra(signals: Signals, spindles: pd.DataFrame, progress: Progress = no_progress) -> Spectra:
    rows = pd.Index(signals.names).get_indexer(spindles["channel"])
    times_s = spindles[["start_s", "end_s"]].to_numpy()
    by_spindle = np.zeros((len(spindles), len(SPINDLE_SPECTRUM_HZ)), np.float32)
    central = [row for row, name in enumerate(signals.names) if name in _CENTRAL]
    background, done = np.zeros(_SEGMENT // 2 + 1), 0
    for piece, start, stop in signals.blocks(_BLOCK):
        samples = np.round((times_s - piece.start_s) * signals.sfreq).astype(np.int64) - 1
        chosen = np.flatnonzero((samples[:, 0] >= start) & (samples[:, 0] < stop))
        block = piece.read(start, min(piece.length, max([stop + _SEGMENT, *samples[chosen, 1] + 1])))
        by_spindle[chosen] = _spindle_spectra(block, rows[chosen], samples[chosen] - start)
        for row in central:
            for first, last in signals.clean_samples(piece, row) - start:
                background += _summed_periodograms(
                    block[row, max(first, 0) : max(0, min(last, stop - start + _SEGMENT // 2))]
                )
        done += stop - start
        progress(done / signals.length)
    return Spectra(by_spindle, _sigma_peak_db(background))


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


def _summed_periodograms(signal_uv: Array) -> Array | float:
    if len(signal_uv) < _SEGMENT:
        return 0.0
    return scipy.signal.spectrogram(signal_uv, SFREQ, "hann", _SEGMENT, _SEGMENT // 2)[2].sum(axis=1)


def _sigma_peak_db(power: Array) -> float | None:
    """The height of the 11-15 Hz maximum over a line through 6-9 and 17-22 Hz, in dB against log frequency."""
    hz = np.fft.rfftfreq(_SEGMENT, 1 / SFREQ)
    flanks, sigma = ((hz >= 6) & (hz <= 9)) | ((hz >= 17) & (hz <= 22)), (hz >= 11) & (hz <= 15)
    if not (power[flanks | sigma] > 0).all():
        return None
    line = np.polyfit(np.log(hz[flanks]), 10 * np.log10(power[flanks]), 1)
    return finite((10 * np.log10(power[sigma]) - np.polyval(line, np.log(hz[sigma]))).max())
