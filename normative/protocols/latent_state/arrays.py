"""The latent-state probability of an array, exactly as it is given: no reference, no quality control."""

import os
from typing import Any

import numpy as np

from normative.base.arrays import Array
from normative.protocols.latent_state import detector
from normative.protocols.latent_state.features import SFREQ
from normative.protocols.latent_state.parameters import DEFAULT, Parameters, load_parameters
from normative.signals.arrays import as_signals


def spindle_probability(
    signal_uv: Any, sfreq: float, *, parameters: Parameters | str | os.PathLike[str] = DEFAULT
) -> tuple[Array, Array]:
    """The time of each 0.5 s window of one channel, and the probability that it lies in a spindle.

    Where the signal is flat or missing the probability is 0.5.
    """
    signals = as_signals(signal_uv, sfreq, ["signal"], SFREQ)
    ((piece, probability),) = detector.probabilities(signals, load_parameters(parameters))
    time_s = detector.window_times(piece, signals.sfreq, np.arange(probability.shape[1]))
    return time_s, np.nan_to_num(probability[0], nan=0.5).astype(float)
