"""Make every decision about channels and time, before any spindle is sought."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec

from normative.base import spans
from normative.base.electrodes import FULL_MONTAGE, NEWER_NAMES
from normative.base.errors import InputError, listed, quoted, warning
from normative.base.settings import Edit
from normative.base.spans import Spans, format_length, total_s
from normative.reading import events
from normative.reading.recording import Recording
from normative.signals import doubts, quality
from normative.signals.filtering import lacking_activity
from normative.signals.marked import marked_artifacts
from normative.signals.montage import Montage, MontageRules
from normative.signals.plan import Plan, PlannedChannel
from normative.signals.quality import ChannelQuality, QualityLimits
from normative.signals.stored_reference import keep_stored_reference
from normative.signals.survey import WINDOW_S, Survey, alias

_AWAKE_SHARE = 1 / 3


def cut_at_joins(recording: Recording, selected: Spans) -> Spans:
    """The recorded part of the selected time, split at every gap and splice."""
    joins = [*events.splice_times(recording.annotations), *(start for start, _ in recording.spans)]
    return spans.cut(spans.intersect(selected, recording.spans), joins)


def unbroken_pieces(recording: Recording, selected: Spans) -> Spans:
    """The selected time between gaps and splices, without scraps too short to judge."""
    pieces = [(start, end) for start, end in cut_at_joins(recording, selected) if end - start >= WINDOW_S]
    if not pieces:
        raise InputError(
            f"There is too little to analyse: of {format_length(total_s(selected))}, no unbroken stretch lasts "
            f"{WINDOW_S:g} s. The norms need 3 minutes of sleep."
        )
    return pieces


def require_leads(recording: Recording, montage: Montage, rules: MontageRules) -> None:
    if rules.to_ears and not montage.leads:
        wanted = " and ".join(f"{site}-{ear}" for site, ear in rules.to_ears.items())
        raise InputError(
            f"This protocol needs {wanted}, or those electrodes and live ears (M1 and M2, or A1 and A2) against one "
            f"reference. The labels are: {listed([c.label for c in recording.channels])}. "
            "Map them (--electrode LABEL=C3-M2), or use the usual protocol."
        )
    if not montage.leads:
        raise InputError(
            f"No channel's label names an EEG electrode: {listed([c.label for c in recording.channels])}. "
            "If some are EEG, map them to their electrodes (--electrode LABEL=C3 on the command line)."
        )


def make_plan(
    recording: Recording,
    montage: Montage,
    limits: QualityLimits,
    survey: Survey,
    asleep: Spans,
    edits: Sequence[Edit],
    age_years: float | None = None,
) -> Plan:
    """`asleep` is the part of the surveyed time that is said to be sleep."""
    pieces = survey.pieces
    names = [lead.name for lead in montage.leads]
    marked, notes = marked_artifacts(recording, montage.leads)
    qualities = dict(zip(names, quality.assess(survey, limits), strict=True))
    if montage.averaged:
        notes += keep_stored_reference(recording, montage.leads, survey, qualities)
    for lead in montage.leads:
        own = qualities[lead.name]
        fault = "marked bad in the file" if recording.channels[lead.index].marked_bad else own.fault
        qualities[lead.name] = replace(
            own, fault=fault, artifacts=spans.union(own.artifacts, marked[lead.name])
        )
    for edit in edits:
        _apply(edit, qualities, recording.end_s)
    kept = [name for name in names if not qualities[name].fault]
    unreferenced: Spans = []
    if montage.averaged:
        # With too few electrodes their mean is another reference, so that time is lost to all.
        needed = FULL_MONTAGE if len(kept) >= FULL_MONTAGE else len(kept) // 2 + 1
        unreferenced = spans.covered(
            [qualities[name].artifacts for name in kept], at_least=len(kept) - needed + 1
        )
    channels = []
    for lead in montage.leads:
        own = qualities[lead.name]
        left = spans.cut(spans.subtract(pieces, own.artifacts + unreferenced), [start for start, _ in pieces])
        clean = [] if own.fault else [(start, end) for start, end in left if end - start >= WINDOW_S / 2]
        dropped = own.fault or (None if clean else "no clean stretch")
        channels.append(PlannedChannel(lead, own.offset_uv, dropped, own.artifacts, clean))
    mains = quality.mains_present(survey, [names.index(name) for name in kept])
    rates = {recording.channels[lead.index].sfreq for lead in montage.leads}
    usable = spans.union(*(channel.clean for channel in channels))
    usable_sleep = spans.intersect(usable, asleep)
    awake = quality.awake_share(survey, usable_sleep, limits)
    spectra = quality.spectra_within(survey, usable_sleep)
    lacking = lacking_activity(spectra, age_years) if limits.knows_filters else None
    mains_hz = sorted({alias(hz, sfreq) for hz in mains for sfreq in rates})
    plan = Plan(
        channels, pieces, montage.kind, montage.averaged, mains_hz, awake > _AWAKE_SHARE, bool(lacking), []
    )
    flags = doubts.plan_flags(recording, plan, awake, lacking)
    findings = [
        *(warning(flag.message) for flag in flags),
        *notes,
        *doubts.coarseness(recording, plan),
        *doubts.faintness(quality.faint_rms_uv(survey, usable_sleep)),
        *doubts.repairs(
            recording, plan, mains, edited=any(edit.action == "exclude" and edit.span for edit in edits)
        ),
    ]
    return msgspec.structs.replace(plan, findings=findings, flags=flags)


def _apply(edit: Edit, qualities: dict[str, ChannelQuality], end_s: float) -> None:
    if edit.action not in ("exclude", "restore") or not (edit.channel or edit.span):
        raise InputError("An edit must exclude or restore a channel, a stretch, or a stretch of a channel.")
    spellings = {name.lower(): name for name in qualities}
    spellings |= {new.lower(): old for new, old in NEWER_NAMES.items() if old in qualities}
    channel = spellings.get((edit.channel or "").lower())
    if edit.channel and not channel:
        raise InputError(
            f"There is no channel {quoted(edit.channel)}. Choose one of: {listed(list(qualities))}."
        )
    stretch = spans.checked([edit.span]) if edit.span else [(0.0, end_s)]
    if stretch[0][0] >= end_s:
        raise InputError(
            f"The stretch {spans.format_spans(stretch)} s lies after the recording's end, {end_s:g} s."
        )
    for name in [channel] if channel else list(qualities):
        own = qualities[name]
        if edit.action == "restore":
            artifacts = spans.union(spans.subtract(own.artifacts, stretch), own.missing)
            fault = own.fault if edit.span or own.fault == "missing" else None
            qualities[name] = replace(own, artifacts=artifacts, fault=fault)
        elif edit.span:
            qualities[name] = replace(own, artifacts=spans.union(own.artifacts, stretch))
        else:
            qualities[name] = replace(own, fault="excluded by you")
