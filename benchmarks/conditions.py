"""The conditions that are planted in each real infant, and the analysis of all of them."""

import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

import normative
from benchmarks.support import DATA
from normative.base import spans
from normative.base.arrays import Array
from normative.base.compute import THREADS_VARIABLE
from normative.base.electrodes import TEN_TWENTY
from normative.results.result import Result
from tests import planting
from tests.planting import CENTRAL, HEMISPHERES, as_raw

_FOLDER = DATA / "eeg" / "infants"
ORDINARY_FILTERS = [
    ("highpass", 1.6, 1, 1),
    ("highpass", 1.6, 2, 2),
    ("lowpass", 30, 1, 2),
    ("lowpass", 30, 4, 2),
]
DISPLAY_FILTERS = [
    *(("lowpass", 15, order, passes) for order, passes in ((1, 1), (1, 2), (2, 1), (4, 1))),
    *(("highpass", 5.3, order, passes) for order, passes in ((1, 1), (1, 2), (2, 1))),
]
MISSING = [("Fp1", "Fp2", "Cz"), ("O1", "O2", "T5"), ("C3", "C4", "Fz")]
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Infant:
    """One recording, and what became of it under each condition."""

    subject: str
    sets_limits: bool
    sleeper: bool
    result: Result
    planted: dict[Key, Result]


def _one_sided(uv: Array, side: str) -> Iterator[tuple[Key, Any]]:
    for place, names in (("hemisphere", HEMISPHERES[side]), ("central", [CENTRAL[side]])):
        for decibels in (6, 12, 20):
            yield ("loss", place, decibels, side), as_raw(planting.with_loss(uv, names, decibels))
        yield ("loss", place, "noise", side), as_raw(planting.without_spindles(uv, names))
        yield ("study", place, 12, side), planting.as_sleep_study(planting.with_loss(uv, names, 12), uv)
    half = HEMISPHERES[side]
    lost = planting.with_loss(uv, half, 12)
    yield ("bipolar", "hemisphere", 12, side), planting.as_bipolar(lost)
    yield ("both", "hemisphere", 12, side), as_raw(planting.with_slowing(lost, half, 50))
    for rms_uv in (25, 50, 100):
        yield ("slowing", "hemisphere", rms_uv, side), as_raw(planting.with_slowing(uv, half, rms_uv))
    for per_minute in (20, 60, 120):
        yield ("spikes", "central", per_minute, side), as_raw(planting.with_spikes(uv, side, per_minute))
    yield ("spikes", "evenly", 120, side), as_raw(planting.with_spikes(uv, side, 120, evenly=True))


def _conditions(uv: Array) -> Iterator[tuple[Key, Any]]:
    yield ("unchanged",), as_raw(uv)
    yield ("study", "healthy"), planting.as_sleep_study(uv, uv)
    yield ("bipolar", "healthy"), planting.as_bipolar(uv)
    for side in HEMISPHERES:
        yield from _one_sided(uv, side)
    for decibels in (6, 12):
        yield ("loss", "everywhere", decibels), as_raw(planting.with_loss(uv, TEN_TWENTY, decibels))
    for rms_uv in (25, 50, 75, 100):
        yield ("slowing", "everywhere", rms_uv), as_raw(planting.with_slowing(uv, TEN_TWENTY, rms_uv))
    for setting in ORDINARY_FILTERS + DISPLAY_FILTERS:
        yield ("filter", *setting), as_raw(planting.filtered(uv, *setting))
    for gain in (0.5, 2):
        yield ("gain", gain), as_raw(gain * uv)
    for missing in MISSING:
        yield ("missing", *missing), as_raw(uv).drop_channels(list(missing))


def _analyse(row: Any) -> Infant | None:
    def analyze(source: Any, **options: Any) -> Result:
        return replace(normative.analyze(source, row["age_years"], **options), spindles={}, bands={})

    path = _FOLDER / row["file"]
    try:
        result = analyze(path, assume_sleep=True)
    except normative.InputError:  # the eyes are open throughout
        return None
    sleeper = (result.recording.sigma_peak_db or 0) >= 5
    if result.recording.sigma_peak_db is None or (sleeper and result.analysed_minutes < 3):
        return None
    uv, sleep = planting.average_referenced(path), result.recording.sleep
    if not sleeper:
        study = analyze(planting.as_sleep_study(uv, uv), sleep=sleep)
        return Infant(row["subject"], row["sets_limits"], sleeper, result, {("study", "no peak"): study})
    planted = {key: analyze(source, sleep=sleep) for key, source in _conditions(uv)}
    pieces = list(pairwise(np.arange(0, sleep[-1][1] + 30, 30).tolist()))
    for half in (0, 1):
        planted["half", half] = analyze(path, sleep=spans.intersect(sleep, pieces[half::2]))
    return Infant(row["subject"], row["sets_limits"], sleeper, result, planted)


def analyse_infants() -> list[Infant]:
    """Every other infant, in the order of their numbers, is one of those that set the limits."""
    manifest = pd.read_csv(_FOLDER / "manifest.csv")
    manifest["sets_limits"] = manifest["subject"].isin(sorted(set(manifest["subject"]))[::2])
    os.environ[THREADS_VARIABLE] = "1"
    with ProcessPoolExecutor() as pool:
        return list(filter(None, pool.map(_analyse, manifest.to_dict("records"))))
