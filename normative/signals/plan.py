"""The plan of an analysis: every decision about channels and time, made before any spindle is sought."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from normative.base import spans
from normative.base.electrodes import FULL_MONTAGE, NEWER_NAMES
from normative.base.errors import Finding, InputError, info, quoted, warning
from normative.base.flag import Flag
from normative.base.settings import Edit
from normative.base.spans import Spans, format_length, total_s
from normative.reading import events
from normative.reading.recording import Recording
from normative.signals import quality
from normative.signals.filtering import lacking_activity
from normative.signals.montage import Lead, Montage, listed
from normative.signals.quality import ChannelQuality, QualityLimits
from normative.signals.survey import WINDOW_S, Survey, alias

_AWAKE_SHARE = 1 / 3
_HIGH_PASS_HZ, _LOW_PASS_HZ = 2, 25
_NOTABLE_LOSS = 0.25


class PlannedChannel(msgspec.Struct, frozen=True):
    lead: Lead
    offset_uv: float
    dropped: str | None
    """Why the channel is left out, if it is."""
    artifacts: Spans
    """Its own bad stretches, in which it does not enter the reference."""
    clean: Spans
    """Its analysed time, split at every join."""


class Plan(msgspec.Struct, frozen=True):
    channels: list[PlannedChannel]
    pieces: Spans
    """The selected time, split at every join."""
    montage: str
    averaged: bool
    mains_hz: list[float]
    looks_awake: bool
    looks_filtered: bool
    findings: list[Finding]
    flags: list[Flag] = []

    @property
    def kept(self) -> list[PlannedChannel]:
        return [channel for channel in self.channels if not channel.dropped]

    @property
    def analysed_s(self) -> float:
        return sum(total_s(channel.clean) for channel in self.kept) / max(1, len(self.kept))

    def clean_within(self, sleep: Spans) -> dict[str, Spans]:
        """Each channel's analysed time, if it has any. More than the sleep may have been searched."""
        return {
            channel.lead.name: spans.cut(own, [start for start, _ in channel.clean])
            for channel in self.kept
            if (own := spans.intersect(channel.clean, sleep))
        }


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


def require_leads(recording: Recording, montage: Montage) -> None:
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
    marked = events.marked_artifacts(recording.annotations)
    qualities = {
        lead.name: replace(
            found,
            fault="marked bad in the file" if recording.channels[lead.index].marked_bad else found.fault,
            artifacts=spans.union(found.artifacts, marked),
        )
        for lead, found in zip(montage.leads, quality.assess(survey, limits), strict=True)
    }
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
    flags = _flags(recording, plan, awake, lacking)
    findings = [
        *(warning(flag.message) for flag in flags),
        *_faintness(quality.faint_rms_uv(survey, usable_sleep)),
        *_repairs(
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


def _flags(recording: Recording, plan: Plan, awake: float, lacking: str | None) -> list[Flag]:
    flags = []
    if plan.looks_awake:
        message = (
            f"{awake:.0%} of the chosen sleep looks awake: alpha activity is strong beside the slow waves. "
            "The detector counts waking alpha as spindles. Check which part is sleep."
        )
        flags.append(Flag("looks-awake", message))
    stated = [recording.channels[channel.lead.index].pass_band_hz for channel in plan.kept]
    if lacking:
        message = (
            f"The signal looks filtered: it lacks the {lacking} activity of sleep, as after a display filter. "
            "That changes every measure. Export it with a pass band of 1-30 Hz or wider."
        )
        flags.append(Flag("looks-filtered", message))
    elif narrow := [(low, high) for low, high in stated if low > _HIGH_PASS_HZ or high < _LOW_PASS_HZ]:
        message = (
            f"The header says that the signal was filtered to {narrow[0][0]:g}-{narrow[0][1]:g} Hz. If so, every "
            "measure is changed and the percentiles do not hold. Export it unfiltered."
        )
        flags.append(Flag("looks-filtered", message))
    return flags


def _faintness(rms_uv: float | None) -> list[Finding]:
    if rms_uv is None:
        return []
    return [
        warning(
            f"The signal is only {rms_uv:.1f} µV RMS, which is very small for sleep. Check the unit and the gain."
        )
    ]


def _repairs(recording: Recording, plan: Plan, mains: Sequence[int], *, edited: bool) -> list[Finding]:
    findings = []
    dropped = defaultdict(list)
    for channel in plan.channels:
        if channel.dropped:
            dropped[channel.dropped].append(channel.lead.name)
    for reason, names in dropped.items():
        most = len(names) > len(plan.channels) / 2 and reason in ("flat", "too large for EEG")
        advice = " Check the unit." if most else ""
        findings.append(warning(f"Left out ({reason}): {listed(names)}.{advice}"))
    selected_s = total_s(plan.pieces)
    lost = 1 - plan.analysed_s / selected_s
    if plan.kept and lost > 1e-4:
        note = (
            f"{'Artifacts and your edits' if edited else 'Artifacts'} took {format_length(lost * selected_s)} "
            f"({lost:.1%}) of the average channel's {format_length(selected_s)}. "
            "Each channel's rate uses its own clean time."
        )
        findings.append(warning(note) if lost > _NOTABLE_LOSS else info(note))
    splices = sum(time < recording.end_s for time in set(events.splice_times(recording.annotations)))
    if splices:
        findings.append(info(f"The recording has {splices} splice(s). Nothing was measured across them."))
    if mains:
        findings.append(info(f"Mains interference at {' and '.join(map(str, mains))} Hz was removed."))
    return findings
