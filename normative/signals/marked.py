"""Which channels an artifact that the file marks is about."""

import re
from collections.abc import Sequence

from normative.base import spans
from normative.base.errors import Finding, counted, info
from normative.base.spans import Spans
from normative.base.tables import fold
from normative.reading.events import artifact_marks
from normative.reading.recording import Annotation, Recording
from normative.signals.labels import parse_label
from normative.signals.montage import Lead

_OTHER_SIGNAL = re.compile(
    r"\b(s[ap] ?o2|o2 sat\w*|oxi\w*|sat(uration)?|pleth|ppg|pulse|hr|heart ?rate|e[ck]g|resp\w*|\w*flow|nasal"
    r"|therm\w*|cannula|thor\w*|chest|abd\w*|effort|snor\w*|(et|tc) ?co2|co2|bp|blood pressure|ph"
    r"|position|leg|chin|temp(erature)?)\b"
)
# These name their own channel if the file has one, and else the source of an artifact in the EEG.
_SIGNAL_OR_SOURCE = re.compile(r"\b(emg|eog)\b")


def marked_artifacts(recording: Recording, leads: Sequence[Lead]) -> tuple[dict[str, Spans], list[Finding]]:
    """By channel name."""
    marked: dict[str, Spans] = {lead.name: [] for lead in leads}
    about: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    elsewhere = 0
    for mark in artifact_marks(recording.annotations):
        key = mark.text, mark.channels
        if key not in about:
            about[key] = _about(mark, recording, leads)
        elsewhere += not about[key]
        for name in about[key]:
            marked[name].append((mark.onset_s, mark.onset_s + mark.duration_s))
    note = f"Not applied, being about other signals than the analysed EEG: {counted(elsewhere, 'artifact mark')}."
    return {name: spans.union(own) for name, own in marked.items()}, [info(note)] if elsewhere else []


def _about(mark: Annotation, recording: Recording, leads: Sequence[Lead]) -> list[str]:
    labels = [channel.label for channel in recording.channels]
    everything, words = [lead.name for lead in leads], fold(mark.text)
    if not mark.channels and not re.search(r"\beeg\b", words):
        source = _SIGNAL_OR_SOURCE.search(words)
        if _OTHER_SIGNAL.search(words) or (source and any(source[0] in label.lower() for label in labels)):
            return []
    named = mark.channels or [word for word in re.split(r"[\s_,;:()/]+", mark.text) if parse_label(word)]
    sites = {parsed.site for name in named if (parsed := parse_label(name))}
    indices = {index for index, label in enumerate(labels) if label in named}
    found = [
        lead.name for lead in leads if indices & {lead.index, lead.minus} or sites & set(lead.name.split("-"))
    ]
    # A channel that the file does not have says nothing about where the artifact is.
    return found if sites or set(named) & set(labels) else everything
