"""A child's detector on arrays, exactly as they are given: no reference, no quality control."""

import os
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pandas as pd

from normative.base.ages import resolve_age
from normative.base.errors import InputError, require_choice
from normative.protocols.latent_state import detector as latent_state
from normative.protocols.latent_state.features import SFREQ
from normative.protocols.latent_state.parameters import DEFAULT, Parameters, load_parameters
from normative.protocols.wavelet import detector as wavelet
from normative.signals.arrays import as_signals


def detect_spindles(
    signals_uv: Any,
    sfreq: float,
    channel_names: Sequence[str],
    *,
    parameters: Parameters | str | os.PathLike[str] = DEFAULT,
    protocol: str = "latent-state",
    age: str | float | None = None,
    centre_hz: float | None = None,
) -> pd.DataFrame:
    """Spindles in channels x samples, as a table of `channel`, `start_s`, `end_s` and `duration_s`.

    The `wavelet` protocol needs `age` or `centre_hz`, and adds `frequency_hz`, `amplitude_uv` and `quality`.
    """
    require_choice("protocol", protocol, ("latent-state", "wavelet"))
    if protocol == "latent-state":
        if age is not None or centre_hz is not None:
            raise InputError(
                "The age and centre_hz tune the wavelet. Leave them out, or add protocol='wavelet'."
            )
        signals = as_signals(signals_uv, sfreq, channel_names, SFREQ)
        return latent_state.detect(signals, load_parameters(parameters)).spindles
    if parameters != DEFAULT:
        raise InputError("The parameters belong to the latent-state detector. Leave them out for wavelet.")
    centre_hz, signals = _centre_hz(age, centre_hz), as_signals(signals_uv, sfreq, channel_names, sfreq)
    (piece,), events = signals.pieces, []
    for row, own in enumerate(piece.read(0, piece.length)):
        stretches = [(start / sfreq, own[start:stop]) for start, stop in signals.clean_samples(piece, row)]
        spliced = wavelet.Spliced.of(stretches, sfreq)
        power = wavelet.wavelet_power(spliced.signal_uv, sfreq, centre_hz)
        events.append(wavelet.find_events(spliced, power, centre_hz))
    return wavelet.event_table(signals.names, events)


def _centre_hz(age: str | float | None, given: float | None) -> float:
    if (age is None) == (given is None):
        raise InputError("The wavelet is tuned to the child. Give either the age or centre_hz.")
    if given is None:
        return wavelet.centre_hz_at(resolve_age(age).years)
    if not (isinstance(given, Real) and 9 <= given <= 16):
        raise InputError("Give centre_hz as a number from 9 to 16.")
    return float(given)
