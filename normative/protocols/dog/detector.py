"""The dog detector of Iotchev et al. 2017. docs/animals.md states the readings taken."""

from functools import cache

import numpy as np
import scipy
import scipy.fft

from normative.base.arrays import Array, Progress, no_progress
from normative.protocols.animals.scanning import MARGIN, mean_and_sd, scan, stacked
from normative.protocols.detection import Detection, spindle_table
from normative.signals.blocks import Signals

SFREQ = 200
FAST_FROM_HZ = 13
_WINDOW, _STEP = 100, 25
_PADDED = 10 * SFREQ
_LOWEST_Z = 1
_JOIN_STEPS = 4


@cache
def _band_pass() -> Array:
    return scipy.signal.iirdesign(
        [5, 16], [3, 35], gpass=0.5, gstop=30, ftype="butter", output="sos", fs=SFREQ
    )


def detect(
    signals: Signals, band_hz: tuple[float, float] = (9, 16), progress: Progress = no_progress
) -> Detection:
    trace = scan(signals, _rms_and_peak, step=_STEP, reach=_WINDOW // 2, progress=progress)
    events, scores = [], []
    for values, stretches in zip(trace.values, trace.stretches, strict=True):
        mean, sd = mean_and_sd(values[:, 0])
        z, peak_hz = (values[:, 0] - mean) / (sd or np.nan), values[:, 1]
        chosen = _second_pass(z, peak_hz, band_hz)
        rows = []
        for stretch in stretches:
            windows = stretch.start + np.flatnonzero(chosen[stretch])
            for group in (
                np.split(windows, np.flatnonzero(np.diff(windows) >= _JOIN_STEPS) + 1) if len(windows) else []
            ):
                start_s, end_s = trace.time_s[group[[0, -1]]] + np.array([-0.25, 0.25])
                rows.append(np.array([[start_s, end_s, peak_hz[group].mean(), z[group].mean(), len(group)]]))
        events.append(stacked(rows, 5))
        scores.append(z)
    columns = {
        name: [own[:, n] for own in events]
        for n, name in enumerate(("frequency_hz", "amplitude_sd", "windows"), 2)
    }
    table = spindle_table(signals.names, [own[:, :2] for own in events], **columns)
    table["kind"] = np.where(table["frequency_hz"].round(4) >= FAST_FROM_HZ, "fast", "slow")
    return trace.detection(table, np.array(scores), "RMS (SD above the mean)", _LOWEST_Z)


def _rms_and_peak(padded_uv: Array) -> Array:
    filtered = scipy.signal.sosfiltfilt(_band_pass(), padded_uv).astype(np.float32)
    inside = filtered[MARGIN - _WINDOW // 2 : -MARGIN + _WINDOW // 2 - 1]
    windows = np.lib.stride_tricks.sliding_window_view(inside, _WINDOW)[::_STEP]
    spectra = np.abs(scipy.fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32), _PADDED))
    return np.column_stack([np.sqrt((windows**2).mean(axis=1)), spectra.argmax(axis=1) * SFREQ / _PADDED])


def _second_pass(z: Array, peak_hz: Array, band_hz: tuple[float, float]) -> Array:
    """Windows within 2 SD of the frequency and amplitude of those that pass the first two criteria."""
    chosen = z >= _LOWEST_Z
    first = chosen & (peak_hz >= band_hz[0]) & (peak_hz <= band_hz[1])
    for feature in (peak_hz, z):
        mean, sd = mean_and_sd(feature[first])
        chosen = chosen & (np.abs(feature - mean) <= 2 * sd + 1e-5)
    return chosen
