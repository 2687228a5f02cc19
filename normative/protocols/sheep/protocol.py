"""Everything that the sheep study decided."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from normative.base.arrays import Progress, part_of
from normative.base.errors import InputError
from normative.protocols.animals.example import Recipe
from normative.protocols.animals.measures import (
    Feature,
    Statistics,
    coupling_by_channel,
    in_sleep,
    measure_animal,
)
from normative.protocols.animals.protocol import DROWSINESS, NON_REM, AnimalProtocol, rodent_coding
from normative.protocols.contract import Option
from normative.protocols.measurement import Measurement, Work
from normative.protocols.sheep import detector
from normative.protocols.sheep.measures import SLOW_HZ, annotate, sheep_values
from normative.results.result import read_result
from normative.signals.labels import parse_own_label
from normative.signals.montage import MontageRules, Wiring
from normative.signals.quality import QualityLimits
from normative.staging.rules import SleepRules

_ELECTRODES = ("A1-L", "A1-R", "A2-L", "A2-R", "C-L", "C-R", "P-L", "P-R")
_STATISTICS = Statistics(
    kinds=("all",),
    own_feature=Feature("power", "power_uv2_hz", "µV²/Hz"),
    typical=lambda spindles, column: np.average(spindles[column]),
)


def _reference(wiring: Wiring) -> tuple[str, bool]:
    return ("average", True) if wiring.known > len(_ELECTRODES) / 2 else ("referential", False)


def _mean_powers(path: str | os.PathLike[str] | None) -> dict[str, float] | None:
    """Each channel's mean 5-16 Hz power in another night."""
    if path is None:
        return None
    night = read_result(path)
    if night.method.detector != Sheep.name or night.animal is None:
        raise InputError("The baseline must be the saved result of another night of the same sheep.")
    return night.animal.mean_power


class Sheep(AnimalProtocol):
    name = species = "sheep"
    sfreq = detector.SFREQ
    montage = MontageRules(
        electrodes=_ELECTRODES,
        read_label=partial(parse_own_label, electrodes=_ELECTRODES),
        reference=_reference,
    )
    sleep = SleepRules(
        stages=NON_REM | {"S1", "S2", "U1", "U2"},
        name="non-REM sleep",
        epoch_s=10,
        likely_coding=rodent_coding,
        labels={"s1": "S1", "s2": "S2", "u1": "U1", "u2": "U2", "u": "NREM"} | DROWSINESS,
        keys={"W": "w", "S1": "1", "S2": "2", "NREM": "n", "R": "r"},
        searches_waking=True,
    )
    quality = QualityLimits(loudest_uv=2000, awake_alpha_to_delta=1)
    options = (Option("sheep_baseline", None, _mean_powers),)
    spindle_hz = (10, 16)
    recipe = Recipe(per_minute=12, reach=0.3, frequencies_hz=(12, 14), amplitude_uv=60, background_uv=50)

    def parameters(self, options: Mapping[str, Any]) -> tuple[str, str]:
        return "baseline night" if options["sheep_baseline"] else "published", ""

    def measure(self, work: Work) -> Measurement:
        baseline = work.options["sheep_baseline"]
        found, mean_power = detector.detect(work.signals, baseline, part_of(work.progress, 0, 0.6))
        measured = _measured(work, found.spindles, mean_power, part_of(work.progress, 0.6, 1))
        return replace(measured, detection=found)

    def remeasure(self, work: Work, spindles: pd.DataFrame) -> Measurement:
        return _measured(work, detector.described(work.signals, spindles), {}, work.progress)


def _measured(
    work: Work, found: pd.DataFrame, mean_power: Mapping[str, float], progress: Progress
) -> Measurement:
    spindles = annotate(work.signals, found, work.stages, part_of(progress, 0, 0.6))
    asleep = in_sleep(spindles, work.clean_sleep)
    values = sheep_values(
        work.signals, spindles, asleep, work.clean_sleep, work.stages, part_of(progress, 0.6, 1)
    )
    measured = measure_animal(work, spindles, _STATISTICS, own_values=values, mean_power=mean_power)
    return replace(measured, coupling=coupling_by_channel(asleep, work.clean_sleep, SLOW_HZ))
