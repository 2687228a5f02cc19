"""Spindles against the slow wave: each one's mean of amplitude times exp(i phase), and Rayleigh's test of them."""

from functools import lru_cache

import numpy as np
import scipy.fft

from normative.base.arrays import Array
from normative.results.coupling import Coupling

Band = tuple[float, float]
FEWEST_SPINDLES = 10
_STEP = 5
"""The analytic signals are made at every fifth sample, which holds all below a fifth of the sampling rate."""
_BINS = 12


@lru_cache(maxsize=16)
def _gain(steps: int, rate_hz: float, band_hz: Band) -> Array:
    """Of a fourth-order Butterworth band-pass that runs forwards and backwards."""
    hz = np.arange(steps).clip(1e-9) * rate_hz / steps
    low_hz, high_hz = band_hz
    off_centre = np.abs(hz**2 - low_hz * high_hz) / (hz * (high_hz - low_hz))
    return (2 / _STEP / (1 + off_centre.clip(max=100) ** 8)).astype(np.float32)


def spindle_vectors(signal_uv: Array, sfreq: float, samples: Array, slow_hz: Band, sigma_hz: Band) -> Array:
    """A complex number in µV for each row of (start, stop). The signal should run on for 3 s beyond them."""
    if not len(samples):
        return np.empty(0, complex)
    steps = scipy.fft.next_fast_len(-(-len(signal_uv) // _STEP), real=True)
    spectrum = scipy.fft.rfft((signal_uv - signal_uv.mean()).astype(np.float32), steps * _STEP)[:steps]
    slow, sigma = (
        scipy.fft.ifft(spectrum * _gain(steps, sfreq / _STEP, band)) for band in (slow_hz, sigma_hz)
    )
    total = np.r_[0, np.cumsum(slow * (np.abs(sigma) / np.maximum(np.abs(slow), 1e-12)), dtype=complex)]
    first, last = np.minimum(np.rint(samples / _STEP).astype(int), steps).T
    return (total[last] - total[first]) / np.maximum(last - first, 1)


def as_columns(vectors: Array) -> Array:
    """For a spindle table's `phase_deg` and `coupling_uv`."""
    return np.column_stack([np.degrees(np.angle(vectors)) % 360, np.abs(vectors)])


def from_columns(columns: Array) -> Array:
    return columns[:, 1] * np.exp(1j * np.radians(columns[:, 0]))


def rayleigh_p(count: int, consistency: float) -> float:
    """The approximation that CircStat uses."""
    return float(np.exp(np.sqrt(1 + 4 * count + 4 * count**2 * (1 - consistency**2)) - (1 + 2 * count)))


def coupling_of(vectors: Array, channel: str, slow_hz: Band, kind: str = "all") -> list[Coupling]:
    """Nothing, if the spindles are too few."""
    if len(vectors) < FEWEST_SPINDLES:
        return []
    phases, mean = np.angle(vectors), vectors.mean()
    consistency = float(np.abs(np.exp(1j * phases).mean()))
    across = (vectors * np.exp(-1j * np.angle(mean))).imag
    reach = 1.96 * across.std(ddof=1) / np.sqrt(len(vectors))
    found = Coupling(
        channel=channel,
        kind=kind,
        slow_hz=slow_hz,
        count=len(vectors),
        phase_deg=round(float(np.degrees(np.angle(mean)) % 360), 1),
        phase_margin_deg=round(float(np.degrees(np.arcsin(reach / abs(mean)))), 1)
        if reach < abs(mean)
        else 180.0,
        length_uv=round(float(np.abs(mean)), 3),
        consistency=round(consistency, 4),
        p=float(f"{rayleigh_p(len(vectors), consistency):.4g}"),
        histogram=np.histogram(phases % (2 * np.pi), _BINS, (0, 2 * np.pi))[0].tolist(),
    )
    return [found]
