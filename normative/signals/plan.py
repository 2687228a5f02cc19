"""The plan of an analysis: which channels, and which of their time."""

import msgspec

from normative.base import spans
from normative.base.errors import Finding
from normative.base.flag import Flag
from normative.base.spans import Spans, total_s
from normative.signals.montage import Lead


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
