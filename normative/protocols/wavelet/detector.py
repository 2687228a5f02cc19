"""Spindles in one channel whose sleep is spliced end to end (docs/methods.md)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
import scipy.ndimage

from normative.base.arrays import Array, runs
from normative.protocols.detection import spindle_table
from normative.protocols.wavelet.events import Describer

CYCLES = 12
THRESHOLD = 4.5
COLUMNS = ("start_s", "end_s", "frequency_hz", "amplitude_uv", "quality")
_EDGE = 2
_SHORTEST_CORE_S, _SHORTEST_S, _LONGEST_S = 0.3, 0.5, 10
_MERGE_S = 0.5
_BLOCK = 2**18


def centre_hz_at(age_years: float) -> float:
    """By whole year of age, as inferred from the cohort's spectra."""
    year = min(max(int(age_years), 1), 18)
    return {1: 12.6, 2: 11.35, 3: 11.65}.get(year, 11.95 + 0.103 * (year - 4))


@dataclass(frozen=True)
class Spliced:
    signal_uv: Array
    sfreq: float
    firsts: Array
    """The sample at which each stretch begins."""
    starts_s: Array

    @classmethod
    def of(cls, stretches: Sequence[tuple[float, Array]], sfreq: float) -> "Spliced":
        """From each stretch's start and samples."""
        firsts = np.cumsum([0, *(len(own) for _, own in stretches)])[:-1]
        signal_uv = np.concatenate([np.empty(0), *(own for _, own in stretches)])
        return cls(signal_uv, sfreq, firsts, np.array([start_s for start_s, _ in stretches]))

    def stretch_of(self, samples: Array) -> Array:
        return np.searchsorted(self.firsts, samples, "right") - 1

    def time_s(self, samples: Array) -> Array:
        stretch = self.stretch_of(samples)
        return self.starts_s[stretch] + (samples - self.firsts[stretch]) / self.sfreq

    def span_s(self, rows: Array) -> Array:
        """The real time from each row's first sample to its second, which grows over a splice."""
        return np.diff(self.time_s(rows)).ravel().round(9)


def wavelet_power(signal_uv: Array, sfreq: float, centre_hz: float, cycles: float = CYCLES) -> Array:
    """Smoothed over 0.1 s, and scaled so that a steady wave at the centre has its squared amplitude."""
    length = math.floor(50 * sfreq / centre_hz)
    length += length % 2
    time_s = np.arange(length) / sfreq - 25 / centre_hz
    envelope = np.exp(-0.5 * (time_s * 2 * np.pi * centre_hz / cycles) ** 2)
    wavelet = np.exp(2j * np.pi * centre_hz * time_s) * envelope * 2 / envelope.sum()
    power = np.empty(len(signal_uv))
    for start in range(0, len(power), _BLOCK):
        first, own = max(0, start - length), power[start : start + _BLOCK]
        full = scipy.signal.oaconvolve(signal_uv[first : start + _BLOCK + length], wavelet)
        own[:] = np.abs(full[start - first + length // 2 - 1 :][: len(own)]) ** 2
    half = math.floor(0.1 * sfreq) // 2
    smooth = scipy.ndimage.uniform_filter1d(power, 2 * half + 1, output=power)
    if len(smooth) > 2 * half:
        smooth[:half], smooth[len(smooth) - half :] = smooth[half], smooth[-half - 1]
    return smooth


def find_events(spliced: Spliced, power: Array, centre_hz: float) -> Array:
    """Rows of `COLUMNS`. The thresholds are multiples of the mean power, so they follow the whole of the sleep."""
    mean = power.mean() if len(power) >= spliced.sfreq else 0
    rows = []
    if mean > 0:
        describe = Describer(spliced.signal_uv, spliced.sfreq, centre_hz)
        for first, last in _merged(spliced, _candidates(spliced, power, mean)):
            quality = describe.quality(first, last)
            if quality >= 0:
                rows.append((*spliced.time_s(np.array([first, last])), *describe.wave(first, last), quality))
    return np.reshape(rows, (-1, len(COLUMNS)))


def _candidates(spliced: Spliced, power: Array, mean: float) -> Array:
    cores = runs(power > THRESHOLD * mean)
    core_s = spliced.span_s(cores)
    cores = cores[(core_s > _SHORTEST_CORE_S) & (core_s < _LONGEST_S)]
    flanked = runs(power >= _EDGE * mean)
    widened = flanked[np.unique(np.searchsorted(flanked[:, 0], cores[:, 0], "right") - 1)].clip(1)
    span_s = spliced.span_s(widened)
    # An artifact leaves a splice too short for the length limits to catch.
    whole = (np.diff(spliced.stretch_of(widened)).ravel() == 0) & (widened[:, 1] < len(power))
    return widened[(span_s >= _SHORTEST_S) & (span_s <= _LONGEST_S) & whole]


def _merged(spliced: Spliced, candidates: Array) -> Iterator[tuple[int, int]]:
    if not len(candidates):
        return
    apart = spliced.span_s(np.column_stack([candidates[:-1, 1], candidates[1:, 0]])) >= _MERGE_S
    merged = np.column_stack([candidates[np.r_[True, apart], 0], candidates[np.r_[apart, True], 1]])
    yield from merged[spliced.span_s(merged) < _LONGEST_S].tolist()


def event_table(names: Sequence[str], events: Sequence[Array]) -> pd.DataFrame:
    """From each channel's rows of `COLUMNS`."""
    further = {name: [own[:, index] for own in events] for index, name in enumerate(COLUMNS) if index > 1}
    return spindle_table(names, [own[:, :2] for own in events], **further)
