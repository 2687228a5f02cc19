"""The one pipeline that the command line, the dashboard and cohort building all call."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from normative.analysis.measurement import measure_spindles
from normative.analysis.request import Request, make_request
from normative.base.ages import Age, format_age
from normative.base.arrays import Progress, no_progress, part_of
from normative.base.errors import Finding, InputError, info
from normative.base.measures import MEASURES
from normative.base.settings import Settings
from normative.protocols.detection import Detection
from normative.protocols.latent_state.placing import check_applicable, compare
from normative.reading.opening import Source, checksum, open_recording
from normative.reading.recording import Recording
from normative.references.library import ReferenceSource, load_reference
from normative.references.placement import Placement
from normative.results.result import RecordingFacts, Result
from normative.signals.montage import Montage, choose_montage
from normative.signals.plan import Plan, make_plan, require_leads, unbroken_pieces
from normative.signals.species import species_named
from normative.signals.survey import take_survey
from normative.staging.sleep import Sleep, select_sleep

_SURVEY_SHARE = 0.25


@dataclass(frozen=True)
class Analysis:
    """A result, with what a viewer needs to show the signal as the detector saw it."""

    result: Result
    plan: Plan
    detection: Detection | None


def analyze(
    source: Source,
    age: str | float | None = None,
    *,
    stages: str | os.PathLike[str] | None = None,
    reference: ReferenceSource | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Result:
    """Detect, measure and place the spindles of one recording.

    `source` is a path, a list of paths that belong together, or an MNE `Raw`. `age` is text such as "5.7m",
    or a number of years. Say which part is sleep with `assume_sleep=True`, `sleep=[(60, 300)]`,
    `stages=path` or `auto_stage=True`, unless the recording's annotations do. docs/interface.md lists the
    other options. Raises `InputError` for input that cannot be used.
    """
    request = make_request(age, **options)
    chosen = None if reference is None else load_reference(reference)
    check_applicable(request.settings.species, chosen)
    with opened(source, stages, request.settings) as (recording, scoring):
        return compare(measure(recording, scoring, request, progress).result, chosen)


@contextmanager
def opened(
    source: Source, stages: str | os.PathLike[str] | None, settings: Settings
) -> Iterator[tuple[Recording, Path | None]]:
    """The recording and its scoring file. Whatever was unpacked for them goes afterwards."""
    if not isinstance(stages, str | os.PathLike | None):
        raise InputError("Give stages as the path of a hypnogram file, or the sleep as spans of seconds.")
    if stages is not None and settings.sleep is not None:
        raise InputError("The sleep was given in more than one way. Choose one.")
    with tempfile.TemporaryDirectory(prefix="spindle-norms-", ignore_cleanup_errors=True) as scratch:
        recording, found = open_recording(source, Path(scratch), settings.layout)
        yield recording, found if stages is None else Path(stages)


def plan_recording(
    recording: Recording, stages: Path | None, request: Request, progress: Progress = no_progress
) -> tuple[Montage, Sleep, Plan]:
    settings, age_years = request.settings, request.age.years if request.age else None
    species = species_named(settings.species)
    montage = choose_montage(recording, species, settings)
    require_leads(recording, montage)
    sleep = select_sleep(recording, stages, settings, species=species, montage=montage, age_years=age_years)
    survey = take_survey(recording, montage.leads, unbroken_pieces(recording, sleep.searched), progress)
    return (
        montage,
        sleep,
        make_plan(recording, montage, species, survey, sleep.spans, settings.edits, age_years),
    )


def measure(
    recording: Recording, stages: Path | None, request: Request, progress: Progress = no_progress
) -> Analysis:
    """Everything but the comparison with a reference."""
    settings, age = request.settings, request.age
    montage, sleep, plan = plan_recording(recording, stages, request, part_of(progress, 0, _SURVEY_SHARE))
    found = measure_spindles(recording, plan, sleep, request, part_of(progress, _SURVEY_SHARE, 1))
    result = Result(
        label=request.label,
        flags=plan.flags,
        simulated=recording.simulated,
        species=settings.species,
        age_years=age.years if age else None,
        age_since_birth_years=age.since_birth_years if age else None,
        analysed_minutes=found.minutes,
        measures={
            name: Placement(
                measure=name, unit=MEASURES[name].unit, value=estimate.value, reason=estimate.why_not
            )
            for name, estimate in found.overall.items()
        },
        errors={
            name: estimate.error for name, estimate in found.overall.items() if estimate.value is not None
        },
        channels=found.channels,
        hemispheres=found.hemispheres,
        asymmetry=found.asymmetry,
        course=found.course,
        animal=found.animal,
        findings=sorted(
            [
                *recording.findings,
                *montage.findings,
                *sleep.findings,
                *plan.findings,
                *_age_findings(age),
            ],
            key=lambda finding: finding.level != "warning",
        ),
        edits=settings.edits,
        recording=RecordingFacts(
            format=recording.format,
            sha256=checksum(recording.files),
            length_s=recording.end_s,
            sleep=sleep.spans,
            sleep_source=sleep.source,
            automatic_staging=settings.sleep == "auto",
            looks_awake=plan.looks_awake,
            looks_filtered=plan.looks_filtered,
            sigma_peak_db=found.sigma_peak_db,
            left_out={channel.lead.name: channel.dropped for channel in plan.channels if channel.dropped},
        ),
        method=found.method,
        spectrum=found.spectrum,
        spindles=found.spindles,
    )
    return Analysis(result, plan, found.detection)


def _age_findings(age: Age | None) -> list[Finding]:
    if age is None or not age.corrected:
        return []
    return [
        info(
            f"Born preterm: the age of {format_age(age.since_birth_years)} was corrected to {format_age(age.years)}."
        )
    ]
