"""An event's quality, frequency and amplitude."""

import math

import numpy as np
import scipy.fft

from normative.base.arrays import Array
from normative.base.filters import kaiser_beta, kaiser_sinc

_SIGMA_HZ = ((10, 13.5), (13.5, 16))
_OTHER_HZ = ((0.5, 4), (4, 8), (20, 30))
_ONE_WINDOW_S, _WINDOW_S = 6, 4
_WINDOWS_AT_ONCE = 500
_ATTENUATION_DB = -20 * math.log10(0.02)
_TRANSITION_HZ = 4


class Describer:
    def __init__(self, signal_uv: Array, sfreq: float, centre_hz: float) -> None:
        self._signal_uv, self._sfreq = signal_uv, sfreq
        self._usual = _band_levels(signal_uv, sfreq)
        order = math.ceil((_ATTENUATION_DB - 7.95) / (2.285 * 2 * np.pi * _TRANSITION_HZ / sfreq))
        beta = kaiser_beta(_ATTENUATION_DB)
        self._taps = kaiser_sinc(order + order % 2 + 1, centre_hz - 2, centre_hz + 2, beta=beta, sfreq=sfreq)

    def quality(self, first: int, last: int) -> float:
        """By how much more sigma rises than any other band does, in log10."""
        rises = _band_levels(self._signal_uv[first:last], self._sfreq) - self._usual
        return float(np.nanmax(rises[: len(_SIGMA_HZ)]) - np.nanmax(rises[len(_SIGMA_HZ) :]))

    def wave(self, first: int, last: int) -> tuple[float, float]:
        """The frequency, and the largest step from one turning point to the next."""
        half = len(self._taps) // 2
        start = max(0, first - half)
        wave = np.convolve(self._signal_uv[start : last + half], self._taps)[first - start + half :][
            : last - first
        ]
        size = 2 ** math.ceil(math.log2(len(wave)))
        frequency_hz = (
            np.abs(scipy.fft.rfft(wave * np.hanning(len(wave)), size)).argmax() * self._sfreq / size
        )
        around = np.lib.stride_tricks.sliding_window_view(wave, 5)
        over = around[:, 2:3] - around[:, [0, 1, 3, 4]]
        turns = around[(over > 0).all(axis=1) | (over < 0).all(axis=1), 2]
        return float(frequency_hz), float(np.abs(np.diff(turns)).max(initial=0))


def _band_levels(signal_uv: Array, sfreq: float) -> Array:
    """Log10 of the mean power density in each sigma band and then each other band."""
    count, window = len(signal_uv), int(_WINDOW_S * sfreq)
    if count <= _ONE_WINDOW_S * sfreq:
        windows = signal_uv[
            None, : int(count / sfreq * sfreq)
        ]  # sometimes one short, as in the cohort's program
    else:
        many = (count - window // 2) // (window // 2)
        step = window - math.ceil((window * many - count) / (many - 1))
        windows = np.lib.stride_tricks.sliding_window_view(signal_uv, window)[::step]
    taper = np.hanning(windows.shape[1])
    power = sum(
        (np.abs(scipy.fft.rfft(windows[first : first + _WINDOWS_AT_ONCE] * taper)) ** 2).sum(axis=0)
        for first in range(0, len(windows), _WINDOWS_AT_ONCE)
    )
    density, hz = (
        power / (len(windows) * (taper @ taper)),
        np.arange(len(taper) // 2 + 1) * sfreq / len(taper),
    )
    return np.log10(
        [density[(hz >= low) & (hz < high)].mean() + 1e-300 for low, high in (*_SIGMA_HZ, *_OTHER_HZ)]
    )
