"""Everything that the dog studies decided."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from normative.base.errors import require_choice
from normative.protocols.animals.example import Recipe
from normative.protocols.animals.measures import Feature, Statistics, measure_animal
from normative.protocols.animals.protocol import DROWSINESS, NON_REM, AnimalProtocol, rodent_coding
from normative.protocols.contract import Option
from normative.protocols.dog import detector
from normative.protocols.measurement import Measurement, Work
from normative.signals.labels import Derivation, parse_label
from normative.signals.montage import MontageRules, Wiring
from normative.signals.quality import QualityLimits
from normative.staging.rules import SleepRules

_ELECTRODES = ("Fz", "Cz")
_BANDS = ("9-16", "12-14", "5-12")


def _read_label(label: str) -> Derivation | None:
    found = parse_label(label)
    return found if found and found.site in _ELECTRODES else None


def _reference(wiring: Wiring) -> tuple[str, bool]:
    """The baseline's reference is Pz, which is then not a channel."""
    has_pz = any(parse_label(label) == Derivation("Pz") for label in wiring.unmapped_labels)
    other = wiring.against - {"", "Pz"} or ("" in wiring.against and has_pz)
    return "mixed" if other else "referential", False


def _likely_coding(codes: set[int]) -> str:
    """A fourth stage is drowsiness, which comes between waking and non-REM."""
    if 0 in codes and 3 in codes:
        return "dog-from-0"
    return "dog" if 4 in codes else rodent_coding(codes)


def _band(given: str) -> str:
    require_choice("dog band", given, _BANDS)
    return given


def _typical(spindles: pd.DataFrame, column: str) -> float:
    """The study averages over windows, not over spindles."""
    return np.average(spindles[column], weights=None if column == "duration_s" else spindles["windows"])


_STATISTICS = Statistics(
    kinds=("all", "slow", "fast"), own_feature=Feature("amplitude", "amplitude_sd", "SD"), typical=_typical
)


class Dog(AnimalProtocol):
    name = species = "dog"
    sfreq = detector.SFREQ
    montage = MontageRules(electrodes=_ELECTRODES, read_label=_read_label, reference=_reference)
    sleep = SleepRules(
        stages=NON_REM,
        name="non-REM sleep",
        epoch_s=20,
        likely_coding=_likely_coding,
        labels=DROWSINESS,
        keys={"W": "w", "D": "d", "NREM": "n", "R": "r"},
    )
    quality = QualityLimits(loudest_uv=500, awake_alpha_to_delta=1)
    options = (Option("dog_band", _BANDS[0], _band, "Search band (Hz)", _BANDS),)
    recipe = Recipe(
        per_minute=4.5, reach=0.8, frequencies_hz=(10, 14), fast_share=0.25, amplitude_uv=25, background_uv=20
    )

    def parameters(self, options: Mapping[str, Any]) -> tuple[str, str]:
        return options["dog_band"], ""

    def measure(self, work: Work) -> Measurement:
        low_hz, high_hz = map(float, work.options["dog_band"].split("-"))
        found = detector.detect(work.signals, (low_hz, high_hz), work.progress)
        return replace(self.remeasure(work, found.spindles), detection=found)

    def remeasure(self, work: Work, spindles: pd.DataFrame) -> Measurement:
        """An added spindle has no windows, so it counts among all spindles and has no frequency or amplitude."""
        return measure_animal(work, spindles, _STATISTICS)
