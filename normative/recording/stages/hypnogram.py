"""Scored stages on the recording's clock."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime

import msgspec

from normative.base import spans
from normative.base.errors import Finding
from normative.base.spans import Spans
from normative.recording.stages.vocabulary import UNSCORED


@dataclass(frozen=True)
class Context:
    """What a scoring file is read against."""

    duration_s: float
    started: datetime | None = None
    species: str = "child"
    epoch_s: float | None = None
    coding: str | None = None


class Hypnogram(msgspec.Struct, frozen=True):
    stages: dict[str, Spans]
    source: str
    findings: list[Finding] = []
    lists_every_epoch: bool = False

    def time_in(self, stages: Collection[str]) -> Spans:
        return spans.union(*(found for stage, found in self.stages.items() if stage in stages))

    @property
    def scored(self) -> Spans:
        return self.time_in(self.stages)


def stages_from(marks: Iterable[tuple[float, float, str]], end_s: float) -> dict[str, Spans]:
    """From (onset, duration, stage). A mark without a duration lasts until the next, the last until `end_s`."""
    ordered = sorted(marks, key=lambda mark: mark[0])
    following = [*(mark[0] for mark in ordered[1:]), None]
    stages: dict[str, Spans] = {}
    for (onset_s, duration_s, stage), next_s in zip(ordered, following, strict=False):
        stop_s = onset_s + duration_s if duration_s >= 1 else end_s if next_s is None else next_s
        stages.setdefault(stage, []).append((onset_s, stop_s if next_s is None else min(stop_s, next_s)))
    return {
        stage: joined
        for stage, found in stages.items()
        if stage != UNSCORED and (joined := spans.union(found))
    }
