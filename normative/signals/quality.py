"""Quality control: which channels and stretches are left out, before any reference is taken."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from normative.base import spans
from normative.base.arrays import Array
from normative.base.spans import Spans
from normative.signals.survey import CLIPPED, FLAT, MAINS_HZ, MISSING, SPECTRUM_HZ, WINDOW_S, Survey

_LOUD = 4
_NOISY = 5
_IDENTICAL = 6
_FAULT_NAMES = {
    MISSING: "missing",
    FLAT: "flat",
    CLIPPED: "clipped",
    _LOUD: "too large for EEG",
    _NOISY: "noisy",
    _IDENTICAL: "the same on every channel, as in a calibration",
}
_FLAT_UV = 0.3
# Noise is judged against the recording's own typical window, since infant sleep is normally very large.
_NOISY_TIMES_TYPICAL = 8
_NOISY_FLOOR_UV = 150
_FAST_FLOOR_UV = 15
_CHANNEL_TIMES_OTHERS = 5
_FEWEST_TO_COMPARE = 6
_FAINT_UV = 8
_MAINS_SHARE = 0.1
_AWAKE_EPOCH_WINDOWS = 30


@dataclass(frozen=True, kw_only=True)
class QualityLimits:
    """What a protocol decides about quality control."""

    loudest_uv: float
    """The RMS above which a stretch cannot be EEG: higher under the skull than on the scalp."""
    awake_alpha_to_delta: float
    knows_filters: bool = False
    """Whether the spectrum of its sleep is known well enough to recognise a display filter."""


@dataclass(frozen=True)
class ChannelQuality:
    fault: str | None
    """Why the whole channel is unusable, if it is."""
    artifacts: Spans
    missing: Spans
    offset_uv: float


def _spans_of(survey: Survey, windows: Array) -> Spans:
    return spans.union((start_s, start_s + WINDOW_S) for start_s in survey.start_s[windows].tolist())


def _median(values: Array, valid: Array) -> float:
    return float(np.median(values[valid])) if valid.any() else 0.0


def _faults(survey: Survey, limits: QualityLimits) -> Array:
    fault = survey.fault.copy()
    fault[(fault == 0) & (survey.rms_uv < _FLAT_UV)] = FLAT
    fault[(fault == 0) & ~(survey.rms_uv <= limits.loudest_uv)] = _LOUD
    # Where most channels are too large, the rest share their reference or their calibration.
    fault[(fault == 0) & ((survey.rms_uv > limits.loudest_uv).mean(axis=0) > 0.5)] = _LOUD
    if len(fault) >= _FEWEST_TO_COMPARE:
        # Their mean would cancel the signal and leave rounding noise, in which the detector finds spindles.
        with np.errstate(invalid="ignore", over="ignore"):
            alike = [
                rms.std(axis=0) <= 0.02 * rms.mean(axis=0) + 0.01
                for rms in (survey.rms_uv, survey.fast_rms_uv)
            ]
        fault[(fault == 0) & alike[0] & alike[1]] = _IDENTICAL
    sound = fault == 0
    for level, floor_uv in ((survey.rms_uv, _NOISY_FLOOR_UV), (survey.fast_rms_uv, _FAST_FLOOR_UV)):
        own = np.array([_median(row, valid) for row, valid in zip(level, sound, strict=True)])
        typical = _median(own, own > 0)
        for row, usual in enumerate(own):
            if len(own) > 2 and usual > max(_CHANNEL_TIMES_OTHERS * typical, floor_uv):
                fault[row, sound[row]] = _NOISY
            fault[
                row, sound[row] & (level[row] > max(_NOISY_TIMES_TYPICAL * max(typical, usual), floor_uv))
            ] = _NOISY
    return fault


def assess(survey: Survey, limits: QualityLimits) -> list[ChannelQuality]:
    """A channel is unusable if it is bad for most of the time in which most channels are sound."""
    fault = _faults(survey, limits)
    judged = (fault > 0).mean(axis=0) <= 0.5
    if not judged.any():
        judged[:] = True
    qualities = []
    for row, own in enumerate(fault):
        bad = own[judged & (own > 0)]
        qualities.append(
            ChannelQuality(
                fault=_FAULT_NAMES[int(np.bincount(bad).argmax())] if len(bad) > judged.sum() / 2 else None,
                artifacts=_spans_of(survey, own > 0),
                missing=_spans_of(survey, own == MISSING),
                offset_uv=_median(survey.mean_uv[row], own != MISSING),
            )
        )
    return qualities


def mains_present(survey: Survey, rows: Sequence[int]) -> list[int]:
    return [
        hz
        for bit, hz in enumerate(MAINS_HZ)
        if any(((survey.mains[row] >> bit) & 1).mean() > _MAINS_SHARE for row in rows)
    ]


def _windows_in(survey: Survey, within: Spans) -> Array:
    return np.searchsorted(np.ravel(within), survey.start_s + WINDOW_S / 2) % 2 == 1


def spectra_within(survey: Survey, within: Spans) -> Array:
    return survey.spectrum[_windows_in(survey, within)]


def faint_rms_uv(survey: Survey, within: Spans) -> float | None:
    """The typical amplitude, if it is too small for sleep."""
    rms_uv = survey.rms_uv[:, _windows_in(survey, within)]
    typical = _median(rms_uv, rms_uv > _FLAT_UV)
    return typical if 0 < typical < _FAINT_UV else None


def awake_share(survey: Survey, within: Spans, limits: QualityLimits) -> float:
    """The share of 30 s epochs whose 8-12 Hz power is large beside their 1-4 Hz power.

    That is how waking looks in older children, adults and rodents. It cannot recognise an awake infant.
    """
    spectrum = spectra_within(survey, within)
    alpha = spectrum[:, (SPECTRUM_HZ >= 8) & (SPECTRUM_HZ < 12)].sum(axis=1)
    delta = spectrum[:, (SPECTRUM_HZ >= 1) & (SPECTRUM_HZ < 4)].sum(axis=1)
    if not len(spectrum):
        return 0.0
    waking = alpha > limits.awake_alpha_to_delta * delta
    epochs = np.array_split(waking, max(1, len(waking) // _AWAKE_EPOCH_WINDOWS))
    return float(np.mean([epoch.mean() > 0.5 for epoch in epochs]))
