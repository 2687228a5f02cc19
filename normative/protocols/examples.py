"""The example recordings: sleep that looks typical of a child's age, or of a species."""

from collections.abc import Iterator

import numpy as np

from normative.base.ages import format_age
from normative.base.electrodes import POSITIONS, TEN_TWENTY
from normative.base.errors import InputError
from normative.references.kwon import paper
from normative.references.library import shipped
from normative.references.model import OLDEST_CHILD_YEARS
from normative.references.placement import place
from normative.signals.species import species_named
from normative.simulation.signal import Planted, Simulated, simulate

DEFAULT_AGE = "7y"
MINUTES = 12
_BOTH_SIDES_BY_YEARS = 2
# Events a minute, each one's chance to reach a channel, its two frequencies, its amplitude, and the background.
_ANIMALS = {
    "dog": (4.5, 0.8, (10.0, 14.0), 25, 20),
    "sheep": (12, 0.3, (12.0, 14.0), 60, 50),
    "rat": (12, 0.35, (9.0, 12.9), 220, 90),
}


def check_example(species: str, age_years: float | None) -> None:
    if species == "child" and (age_years is None or not 0 <= age_years <= OLDEST_CHILD_YEARS):
        given = "" if age_years is None else f", not of {format_age(age_years)}"
        raise InputError(f"The example is of a child from birth through 18 years{given}. Give such an age.")


def example(
    species: str = "child", age_years: float | None = None, *, minutes: float = MINUTES, seed: int = 0
) -> Simulated:
    check_example(species, age_years)
    described, random = species_named(species), np.random.default_rng(seed)
    if species != "child":
        planted = _animal_spindles(species, 60 * minutes, random)
        return simulate(
            described.electrodes, 60 * minutes, planted, sfreq=250, rms_uv=_ANIMALS[species][4], seed=seed
        )
    return simulate(
        TEN_TWENTY, 60 * minutes, _child_spindles(age_years or 0.0, 60 * minutes, random), seed=seed
    )


def _onsets(
    per_minute: float, shortest_gap_s: float, seconds: float, random: np.random.Generator
) -> list[float]:
    gaps_s = shortest_gap_s + random.exponential(max(0.1, 60 / per_minute - shortest_gap_s), int(seconds))
    return [time_s for time_s in np.cumsum(gaps_s).tolist() if time_s < seconds]


def _child_spindles(age_years: float, seconds: float, random: np.random.Generator) -> Iterator[Planted]:
    rate, duration_s, frequency_hz = (
        place(shipped("kwon2022"), measure, age_years).centre or 0.0
        for measure in ("rate", "duration", "frequency")
    )
    region = min(
        paper().topography, key=lambda r: max(r.from_years - age_years, age_years - r.to_years)
    ).electrodes
    near = {
        name: min(np.hypot(*np.subtract(POSITIONS[name], POSITIONS[peak])) for peak in region)
        for name in TEN_TWENTY
    }
    reach = {name: 0.15 + 0.75 * np.exp(-((distance / 0.45) ** 2)) for name, distance in near.items()}
    for onset_s in _onsets(rate / np.mean(list(reach.values())), duration_s + 1.5, seconds, random):
        length_s = 0.25 + duration_s * random.lognormal(0, 0.2)
        hz = frequency_hz + random.normal(0, 0.2)
        # The hemispheres spindle apart in infancy, and together by the second birthday.
        apart_s = random.normal(0, 0.1 + 3 * max(0.0, 1 - age_years / _BOTH_SIDES_BY_YEARS))
        for name in TEN_TWENTY:
            if random.random() < reach[name]:
                start_s = onset_s + apart_s * (POSITIONS[name][0] > 0) + random.normal(0, 0.05)
                yield Planted(
                    name, start_s, length_s, hz, random.uniform(22, 32), random.uniform(0, 2 * np.pi)
                )


def _animal_spindles(species: str, seconds: float, random: np.random.Generator) -> Iterator[Planted]:
    per_minute, reach, frequencies_hz, amplitude_uv, _ = _ANIMALS[species]
    for onset_s in _onsets(per_minute, 3, seconds, random):
        hz = frequencies_hz[random.random() < (0.25 if species == "dog" else 0.5)] + random.normal(0, 0.25)
        length_s = random.uniform(0.9, 1.6)
        region = "FP"[random.integers(2)]  # a rat's spindles stay frontal or posterior
        for name in species_named(species).electrodes:
            if random.random() < (reach / 6 if species == "rat" and name[0] != region else reach):
                own_hz, own_uv = hz + random.normal(0, 0.15), amplitude_uv * random.uniform(0.9, 1.1)
                yield Planted(name, onset_s, length_s, own_hz, own_uv, random.uniform(0, 2 * np.pi))
