"""The latent-state detector on arrays, exactly as they are given: no reference, no quality control."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from normative.base.arrays import Array, runs
from normative.base.errors import InputError
from normative.protocols.latent_state import detector
from normative.protocols.latent_state.features import SFREQ
from normative.protocols.latent_state.parameters import DEFAULT, Parameters, load_parameters
from normative.reading.recording import FASTEST_HZ, SLOWEST_HZ
from normative.signals.blocks import Piece, Signals
from normative.signals.resampling import rate_ratio, resampled


def as_signals(signals_uv: Any, sfreq: float, names: Sequence[str], target_hz: float = SFREQ) -> Signals:
    """Samples that are not finite count as gaps."""
    try:
        samples = np.atleast_2d(np.asarray(signals_uv))
    except ValueError:
        raise InputError("The channels differ in length. Give an array of channels x samples.") from None
    if samples.dtype.kind not in "iuf" or samples.ndim != 2 or len(samples) != len(names):
        raise InputError(
            f"Expected real numbers as {len(names)} channel(s) x samples, one for each name; "
            f"got {samples.dtype} of shape {samples.shape}. Transpose the array, or name each channel."
        )
    if len(set(names)) < len(names):
        raise InputError("Two channels have the same name. Give each its own.")
    if not (math.isfinite(sfreq) and SLOWEST_HZ <= sfreq <= FASTEST_HZ):
        raise InputError(f"sfreq is {sfreq:g} Hz, and must lie between {SLOWEST_HZ} and {FASTEST_HZ} Hz.")
    if 0 < np.abs(np.nan_to_num(samples[:, ::97])).max(initial=0) < 0.05:
        raise InputError(
            "The signal never reaches 0.05, so it seems to be in volts. Multiply it by 1e6 for µV."
        )
    present = [runs(np.isfinite(row)) for row in samples]
    complete = all(np.diff(rows).sum() == samples.shape[1] for rows in present)

    def read(start: int, stop: int) -> Array:
        block = samples[:, start:stop].astype(float, copy=False)
        return block if complete else np.nan_to_num(block, posinf=0, neginf=0)

    ratio = rate_ratio(sfreq, target_hz)
    piece = Piece(0.0, math.ceil(samples.shape[1] * ratio), resampled(read, samples.shape[1], ratio))
    clean = [[(start / sfreq, stop / sfreq) for start, stop in rows.tolist()] for rows in present]
    return Signals(list(names), sfreq * float(ratio), [piece], clean)


def spindle_probability(
    signal_uv: Any, sfreq: float, *, parameters: Parameters | str | os.PathLike[str] = DEFAULT
) -> tuple[Array, Array]:
    """The time of each 0.5 s window of one channel, and the probability that it lies in a spindle.

    Where the signal is flat or missing the probability is 0.5.
    """
    signals = as_signals(signal_uv, sfreq, ["signal"])
    ((piece, probability),) = detector.probabilities(signals, load_parameters(parameters))
    time_s = detector.window_times(piece, signals.sfreq, np.arange(probability.shape[1]))
    return time_s, np.nan_to_num(probability[0], nan=0.5).astype(float)


def detect_spindles(
    signals_uv: Any,
    sfreq: float,
    channel_names: Sequence[str],
    *,
    parameters: Parameters | str | os.PathLike[str] = DEFAULT,
) -> pd.DataFrame:
    """Spindles in channels x samples, as a table of `channel`, `start_s`, `end_s` and `duration_s`."""
    return detector.detect(as_signals(signals_uv, sfreq, channel_names), load_parameters(parameters)).spindles
