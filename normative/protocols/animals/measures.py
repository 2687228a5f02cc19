"""An animal's measures, each as its species' paper defines it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.arrays import Progress, finite, part_of
from normative.base.measures import BY_ELECTRODE, FALLING_WITH_AGE
from normative.base.spans import Spans
from normative.protocols.latent_state.measures import Estimate
from normative.protocols.latent_state.timing import span_index
from normative.protocols.rat import measures as rat
from normative.protocols.sheep import measures as sheep
from normative.results.animal import AnimalSummary, AnimalValue
from normative.signals.blocks import Signals
from normative.staging.hypnogram import Hypnogram

_KINDS = {"dog": ("all", "slow", "fast"), "sheep": ("all",), "rat": ("all", "slow", "fast")}
# Measure, column, unit, and the factor from the column to that unit.
_FEATURES = {
    "dog": [("amplitude", "amplitude_sd", "SD", 1.0)],
    "sheep": [("power", "power_uv2_hz", "µV²/Hz", 1.0)],
    "rat": [("power", "power_uv2", "10⁴ µV²", 1e-4)],
}
_SHARED_FEATURES = [("duration", "duration_s", "s", 1.0), ("frequency", "frequency_hz", "Hz", 1.0)]


@dataclass(frozen=True)
class MeasuredAnimal:
    spindles: pd.DataFrame
    overall: dict[str, Estimate]
    channels: dict[str, dict[str, Estimate]]
    summary: AnimalSummary


def measure_animal(
    species: str,
    signals: Signals,
    spindles: pd.DataFrame,
    clean_sleep: Mapping[str, Spans],
    hypnogram: Hypnogram | None,
    mean_power: dict[str, float],
    progress: Progress,
) -> MeasuredAnimal:
    sleep = spans.union(*clean_sleep.values())
    states = hypnogram.stages if hypnogram else {}
    if species == "sheep":
        spindles = sheep.annotate(signals, spindles, states, part_of(progress, 0, 0.6))
    asleep = spindles[span_index(sleep, (spindles["start_s"] + spindles["duration_s"] / 2).to_numpy()) >= 0]
    values: list[AnimalValue] = []
    channels = {}
    for name, clean in clean_sleep.items():
        own, seconds = asleep[asleep["channel"] == name], spans.total_s(clean)
        values += _of_channel(species, name, own, seconds / 60)
        channels[name] = {
            "rate": Estimate(60 * len(own) / seconds),
            "duration": Estimate(_typical(species, own, "duration_s")),
            "percentage": Estimate(100 * float(own["duration_s"].sum()) / seconds),
            "frequency": Estimate(_typical(species, own, "frequency_hz")),
        }
    if species == "sheep":
        values += sheep.sheep_values(
            signals, spindles, asleep, clean_sleep, states, part_of(progress, 0.6, 1)
        )
    elif species == "rat":
        values += rat.pair_values(signals, asleep, progress)
    overall = dict.fromkeys(
        FALLING_WITH_AGE, Estimate(None, why_not="Not measurable: it is defined for children only.")
    )
    for measure in reversed(BY_ELECTRODE):
        present = [value for own in channels.values() if (value := own[measure].value) is not None]
        mean = (
            Estimate(float(np.mean(present)))
            if present
            else Estimate(None, why_not="Not measurable: there is no spindle.")
        )
        overall = {measure: mean, **overall}
    length_h = (sleep[-1][1] - sleep[0][0]) / 3600
    return MeasuredAnimal(
        spindles, overall, channels, AnimalSummary(values=values, length_h=length_h, mean_power=mean_power)
    )


def _typical(species: str, own: pd.DataFrame, column: str) -> float | None:
    """The rat study takes medians; the dog study averages over windows, not over spindles."""
    if own.empty:
        return None
    if species == "rat":
        return finite(own[column].median())
    return finite(
        np.average(
            own[column], weights=own["windows"] if species == "dog" and column != "duration_s" else None
        )
    )


def _of_channel(species: str, name: str, spindles: pd.DataFrame, minutes: float) -> Iterator[AnimalValue]:
    for kind in _KINDS[species]:
        own = spindles if kind == "all" else spindles[spindles["kind"] == kind]
        found: list[tuple[str, float | None, str]] = [
            ("density", len(own) / minutes, "/min"),
            ("count", len(own), ""),
        ]
        for measure, column, unit, factor in (*_SHARED_FEATURES, *_FEATURES[species]):
            typical = _typical(species, own, column)
            found.append((measure, None if typical is None else typical * factor, unit))
        for measure, value, unit in found:
            yield AnimalValue(
                measure=measure, kind=kind, channel=name, value=value, unit=unit, count=len(own)
            )
