"""The six measures of a child's recording, each with the sampling error that its length leaves."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from normative.base import spans
from normative.base.arrays import Array, finite
from normative.base.spans import Spans
from normative.measures import timing
from normative.measures.blocks import Blocks
from normative.measures.catalogue import MEASURES
from normative.measures.spectra import peak_hz
from normative.measures.symmetry import Asymmetry, compare_sides

_WHY_NOT = {
    "duration": "there is no spindle",
    "frequency": "the spindles have no spectral peak inside 8-16 Hz",
    "isi": f"it needs {timing.FEWEST_SPINDLES} spindles at C3 or C4",
    "lag": f"it needs {timing.FEWEST_BURSTS} bursts, each on two electrodes, in each hemisphere",
}


@dataclass(frozen=True)
class Estimate:
    value: float | None
    error: float = 0.0
    """The standard error on the measure's modelling scale."""
    why_not: str | None = None


@dataclass(frozen=True)
class Measured:
    overall: dict[str, Estimate]
    channels: dict[str, dict[str, Estimate]]
    spectrum: Array
    """The mean spindle spectrum; zeros if there is no spindle."""
    asymmetry: list[Asymmetry]


def measure_child(spindles: pd.DataFrame, by_spindle: Array, clean: Mapping[str, Spans]) -> Measured:
    """`by_spindle` has the spectrum of each row of `spindles`; `clean` each channel's analysed time."""
    blocks = Blocks(spans.union(*clean.values()))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # 0/0 is "not measurable"
        channels, spectra = {}, []
        for name, own_clean in clean.items():
            rows = (spindles["channel"] == name).to_numpy()
            spectra.append(blocks.total(spindles["start_s"].to_numpy()[rows], by_spindle[rows]))
            channels[name] = _of_channel(spindles[rows], own_clean, blocks) | {
                "frequency": peak_hz(spectra[-1])
            }
        lags = timing.lags(spindles, clean)
        central = [channels[name]["isi"] for name in timing.ISI_ELECTRODES if name in channels]
        overall = {
            **{
                m: np.nanmean([own[m] for own in channels.values()], axis=0)
                for m in ("rate", "duration", "percentage")
            },
            "frequency": peak_hz(np.sum(spectra, axis=0)),
            "isi": np.nanmean([*central, np.full(len(blocks.weights), np.nan)], axis=0),
            "lag": blocks.total(lags[:, 0], lags[:, 1]) / blocks.total(lags[:, 0], np.ones(len(lags))),
        }
        minutes = {name: spans.total_s(own) / 60 for name, own in clean.items()}
        return Measured(
            overall=_estimates(overall, len(spindles), sum(minutes.values())),
            channels={
                name: _estimates(own, round(own["rate"][0] * minutes[name]), minutes[name])
                for name, own in channels.items()
            },
            spectrum=by_spindle.sum(axis=0, dtype=float) / max(1, len(by_spindle)),
            asymmetry=compare_sides({name: own["rate"] for name, own in channels.items()}, minutes),
        )


def _of_channel(own: pd.DataFrame, clean: Spans, blocks: Blocks) -> dict[str, Array]:
    start_s = own["start_s"].to_numpy()
    count, inside_s = (
        blocks.total(start_s, np.ones(len(own))),
        blocks.total(start_s, own["duration_s"].to_numpy()),
    )
    seconds = blocks.seconds(clean)
    gaps = timing.gaps(own, clean)
    return {
        "rate": 60 * count / seconds,
        "duration": inside_s / count,
        "percentage": 100 * inside_s / seconds,
        "isi": timing.shortest_tenth(gaps[:, 1], blocks.weights[:, blocks.of(gaps[:, 0])]),
    }


def _estimates(resampled: Mapping[str, Array], count: int, minutes: float) -> dict[str, Estimate]:
    # Resampling sees no scatter in a handful of spindles, so counting sets a floor: a Poisson count,
    # and single spindles that scatter by about 0.4 (duration) and 0.08 (frequency) on the asinh scale.
    few = np.sqrt(max(count, 1))
    floors = {
        "rate": few / minutes / np.hypot(1, resampled["rate"][0]),
        "percentage": few / minutes * 100 / 60 / np.hypot(1, resampled["percentage"][0]),
        "duration": 0.4 / few,
        "frequency": 0.08 / few,
    }
    estimates = {}
    for name, measure in MEASURES.items():
        if name not in resampled:
            continue
        value = finite(resampled[name][0])
        error = max(finite(np.nanstd(measure.to_scale(resampled[name][1:]))) or 0.0, floors.get(name, 0.0))
        cause = _WHY_NOT["duration"] if count == 0 else _WHY_NOT.get(name)
        estimates[name] = (
            Estimate(None, 0.0, f"Not measurable: {cause}.")
            if value is None
            else Estimate(value, float(error))
        )
    return estimates
