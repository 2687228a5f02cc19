"""Run the species' detector over a planned recording, and measure what it finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import msgspec
import pandas as pd

from normative.analysis.request import Request
from normative.base import spans
from normative.base.arrays import Progress, part_of
from normative.base.measures import MEASURES
from normative.base.spans import Spans
from normative.protocols.animals.measures import measure_animal
from normative.protocols.children.background import Background
from normative.protocols.children.course import measure_course
from normative.protocols.children.resampling import Blocks
from normative.protocols.children.symmetry import Asymmetry
from normative.protocols.detection import Detection
from normative.protocols.dog import detector as dog
from normative.protocols.latent_state import detector as latent_state
from normative.protocols.latent_state.measures import Estimate, measure_child
from normative.protocols.latent_state.spectra import measure_spectra, peak_hz
from normative.protocols.rat import detector as rat
from normative.protocols.sheep import detector as sheep
from normative.reading.recording import Recording
from normative.references.model import Method
from normative.results.animal import AnimalSummary
from normative.results.result import ChannelResult
from normative.results.rhythm import Course
from normative.signals.blocks import Signals
from normative.signals.plan import Plan
from normative.signals.preparation import prepare
from normative.signals.species import SPECIES
from normative.staging.sleep import Sleep

_DETECTION_SHARE = 0.6


@dataclass(frozen=True)
class Measurement:
    method: Method
    overall: dict[str, Estimate]
    minutes: float = 0.0
    channels: dict[str, ChannelResult] = field(default_factory=dict)
    spindles: dict[str, list[float | str | None]] = field(default_factory=dict)
    detection: Detection | None = None
    spectrum: list[float] = field(default_factory=list)
    sigma_peak_db: float | None = None
    asymmetry: list[Asymmetry] = field(default_factory=list)
    animal: AnimalSummary | None = None
    hemispheres: Asymmetry | None = None
    course: Course | None = None


def measure_spindles(
    recording: Recording, plan: Plan, sleep: Sleep, request: Request, progress: Progress
) -> Measurement:
    species = SPECIES[request.settings.species]
    # Where other states are searched too, a channel's rate still uses only its clean sleep.
    clean = {
        channel.lead.name: spans.cut(own, [start for start, _ in channel.clean])
        for channel in plan.kept
        if (own := spans.intersect(channel.clean, sleep.spans))
    }
    method = _method(request, plan, list(clean))
    if not clean:
        reason = "Not measurable: no channel has a clean stretch of sleep. See the findings."
        empty: dict[str, list[float | str | None]] = {
            "channel": [],
            "start_s": [],
            "end_s": [],
            "duration_s": [],
        }
        return Measurement(method, dict.fromkeys(MEASURES, Estimate(None, why_not=reason)), spindles=empty)
    signals = prepare(recording, plan, species.sfreq)
    detecting, measuring = part_of(progress, 0, _DETECTION_SHARE), part_of(progress, _DETECTION_SHARE, 1)
    if species.name == "child":
        found = _child(
            method, signals, clean, latent_state.detect(signals, request.parameters, detecting), measuring
        )
    else:
        detection, mean_power = _detect_animal(signals, request, detecting)
        measured = measure_animal(
            species.name, signals, detection.spindles, clean, sleep.hypnogram, mean_power, measuring
        )
        found = Measurement(
            method,
            measured.overall,
            channels=_channels(measured.channels, clean),
            spindles=_columns(measured.spindles),
            detection=detection,
            animal=measured.summary,
        )
    return replace(found, minutes=sum(map(spans.total_s, clean.values())) / len(clean) / 60)


def _method(request: Request, plan: Plan, electrodes: list[str]) -> Method:
    species = request.settings.species
    if species == "child":
        name, fingerprint = request.parameters.name, request.parameters.fingerprint
        return Method(parameters=name, fingerprint=fingerprint, montage=plan.montage, electrodes=electrodes)
    options = {"dog": request.dog_band, "sheep": "baseline night" if request.sheep_baseline else "published"}
    return Method(
        detector=species,
        parameters=options.get(species, "published"),
        montage=plan.montage,
        electrodes=electrodes,
    )


def _detect_animal(
    signals: Signals, request: Request, progress: Progress
) -> tuple[Detection, dict[str, float]]:
    if request.settings.species == "sheep":
        return sheep.detect(signals, request.sheep_baseline, progress)
    if request.settings.species == "dog":
        low_hz, high_hz = map(float, request.dog_band.split("-"))
        return dog.detect(signals, (low_hz, high_hz), progress), {}
    return rat.detect(signals, progress), {}


def _child(
    method: Method, signals: Signals, clean: Mapping[str, Spans], detection: Detection, progress: Progress
) -> Measurement:
    spindles, blocks = detection.spindles, Blocks(spans.union(*clean.values()))
    background = Background(signals, blocks)
    by_spindle = measure_spectra(signals, spindles, background, progress)
    measured = measure_child(spindles, by_spindle, clean, blocks)
    rates = {
        name: blocks.rate_in_each(spindles.loc[spindles["channel"] == name, "start_s"].to_numpy(), own)
        for name, own in clean.items()
    }
    return Measurement(
        method,
        measured.overall,
        channels={
            name: msgspec.structs.replace(channel, rhythm=background.rhythm(name))
            for name, channel in _channels(measured.channels, clean).items()
        },
        spindles=_columns(spindles.assign(frequency_hz=peak_hz(by_spindle))),
        detection=detection,
        spectrum=[float(f"{share:.5g}") for share in measured.spectrum],
        sigma_peak_db=background.central_peak_db(),
        hemispheres=measured.hemispheres,
        asymmetry=measured.asymmetry,
        course=measure_course(rates, background, blocks),
    )


def _channels(
    estimates: Mapping[str, Mapping[str, Estimate]], clean: Mapping[str, Spans]
) -> dict[str, ChannelResult]:
    channels = {}
    for name, own in estimates.items():
        minutes = spans.total_s(clean[name]) / 60
        channels[name] = ChannelResult(
            clean_minutes=minutes,
            count=round((own["rate"].value or 0) * minutes),
            errors={measure: estimate.error for measure, estimate in own.items() if estimate.error},
            **{measure: estimate.value for measure, estimate in own.items()},  # type: ignore[arg-type]
        )
    return channels


def _columns(table: pd.DataFrame) -> dict[str, list[float | str | None]]:
    ordered = table.sort_values("start_s", kind="stable").round(4)
    return ordered.astype(object).where(ordered.notna(), None).to_dict("list")
