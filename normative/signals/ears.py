"""An electrode against an ear: as the file has it, or formed from two channels that share a reference."""

from collections.abc import Mapping

import numpy as np

from normative.reading.recording import Recording
from normative.signals.labels import Derivation

_PROBES = 15


def against_ear(
    recording: Recording, site: str, ear: str, scalp: Mapping[int, Derivation], ears: Mapping[int, Derivation]
) -> tuple[int, int | None] | None:
    """The electrode's channel, and the one to subtract from it if any."""
    channels = recording.channels
    own = {index: derivation for index, derivation in scalp.items() if derivation.site == site}
    for index, derivation in own.items():
        if derivation.against == ear:
            return index, None
    for index, derivation in own.items():
        for other, at_ear in ears.items():
            shared = (at_ear.site, at_ear.against, at_ear.common) == (
                ear,
                derivation.against,
                derivation.common,
            )
            alike = (channels[other].sfreq, channels[other].unit) == (
                channels[index].sfreq,
                channels[index].unit,
            )
            if shared and alike and _is_live(recording, index) and _is_live(recording, other):
                return index, other
    return None


def _is_live(recording: Recording, index: int) -> bool:
    """Quality control sees only the difference, which looks like EEG even if one of its channels is dead."""
    channel, last = recording.channels[index], recording.spans[-1]
    length, total = round(channel.sfreq), recording.stored_samples(last, channel.sfreq)[1]
    if channel.marked_bad or total <= length:
        return False
    starts = np.linspace(0, total - length - 1, _PROBES, dtype=int)
    return sum(np.ptp(recording.read([index], at, at + length)) > 0 for at in starts) > _PROBES / 2
