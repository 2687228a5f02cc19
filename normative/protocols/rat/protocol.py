"""Everything that the rat study decided."""

from dataclasses import replace
from functools import partial

import pandas as pd

from normative.base.arrays import Progress, part_of
from normative.protocols.animals.example import Recipe
from normative.protocols.animals.measures import (
    Feature,
    Statistics,
    coupling_by_channel,
    in_sleep,
    measure_animal,
)
from normative.protocols.animals.protocol import DROWSINESS, NON_REM, AnimalProtocol, rodent_coding
from normative.protocols.measurement import Measurement, Work
from normative.protocols.rat import detector
from normative.protocols.rat.measures import pair_values
from normative.signals.labels import parse_own_label
from normative.signals.montage import MontageRules
from normative.signals.quality import QualityLimits
from normative.staging.rules import SleepRules

_ELECTRODES = ("F1", "F2", "P1", "P2")
_STATISTICS = Statistics(
    kinds=("all", "slow", "fast"),
    own_feature=Feature("power", "power_uv2", "10⁴ µV²", 1e-4),
    typical=lambda spindles, column: spindles[column].median(),
)
_UNREVIEWED = (
    "The rat study rejected false detections by eye, and this analysis does not. Expect more spindles than its "
    "baseline, a lower slow frequency, and other co-occurrence, also in the simulated example."
)


class Rat(AnimalProtocol):
    name = species = "rat"
    sfreq = detector.SFREQ
    montage = MontageRules(
        electrodes=_ELECTRODES,
        read_label=partial(parse_own_label, electrodes=_ELECTRODES),
        reference=lambda _: ("referential", False),
    )
    sleep = SleepRules(
        stages=NON_REM | {"IS"},
        name="non-REM sleep",
        epoch_s=10,
        likely_coding=rodent_coding,
        labels=DROWSINESS,
        keys={"W": "w", "NREM": "n", "IS": "i", "R": "r"},
    )
    quality = QualityLimits(loudest_uv=2000, awake_alpha_to_delta=1)
    spindle_hz = (7, 18)
    cautions = (_UNREVIEWED,)
    recipe = Recipe(
        per_minute=12, reach=0.35, frequencies_hz=(9, 12.9), amplitude_uv=220, background_uv=90, regional=True
    )

    def measure(self, work: Work) -> Measurement:
        found = detector.detect(work.signals, part_of(work.progress, 0, 0.6))
        return replace(_measured(work, found.spindles, part_of(work.progress, 0.6, 1)), detection=found)

    def remeasure(self, work: Work, spindles: pd.DataFrame) -> Measurement:
        return _measured(work, detector.described(work.signals, spindles), work.progress)


def _measured(work: Work, spindles: pd.DataFrame, progress: Progress) -> Measurement:
    asleep = in_sleep(spindles, work.clean_sleep)
    measured = measure_animal(
        work, spindles, _STATISTICS, own_values=pair_values(work.signals, asleep, progress)
    )
    return replace(
        measured, coupling=coupling_by_channel(asleep, work.clean_sleep, detector.DELTA_HZ, ("slow", "fast"))
    )
