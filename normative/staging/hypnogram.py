"""Scored stages on the recording's clock."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from statistics import median

import msgspec

from normative.base import spans
from normative.base.errors import Finding
from normative.base.spans import Spans
from normative.staging.rules import SleepRules
from normative.staging.vocabulary import UNSCORED

_LONGEST_EPOCH_S = 60


@dataclass(frozen=True)
class Context:
    """What a scoring file is read against."""

    rules: SleepRules
    duration_s: float
    started: datetime | None = None
    epoch_s: float | None = None
    coding: str | None = None
    spliced: bool = False
    """True if time of unknown length was cut out, so that the file's clock is not the wall's."""
    gaps_s: float = 0.0
    columns: Mapping[str, str] = field(default_factory=dict)
    """The roles that the user gave to a table's columns."""


class Preview(msgspec.Struct, frozen=True):
    """What the user needs in order to name the columns."""

    names: list[str]
    roles: list[str]
    rows: list[list[str]]


class Hypnogram(msgspec.Struct, frozen=True):
    stages: dict[str, Spans]
    source: str
    findings: list[Finding] = []
    listed_s: float | None = None
    """The length of a scoring that gives no times, only one stretch after another."""
    epoch_s: float = 0.0
    preview: Preview | None = None
    automatic: bool = False

    def time_in(self, stages: Collection[str]) -> Spans:
        return spans.union(*(found for stage, found in self.stages.items() if stage in stages))

    def within(self, recorded: Spans) -> dict[str, Spans]:
        return {
            stage: own for stage, found in self.stages.items() if (own := spans.intersect(found, recorded))
        }

    @property
    def scored(self) -> Spans:
        return self.time_in(self.stages)


def stages_from(marks: Iterable[tuple[float, float, str]], end_s: float) -> dict[str, Spans]:
    """From (onset, duration, stage). Time that is given two stages, or is marked unscored, gets none.

    A mark without a duration lasts until the next, and the last until `end_s`. Where every epoch has a mark,
    it lasts one epoch at most, so that a missing mark does not count as sleep.
    """
    ordered = sorted(marks, key=lambda mark: mark[0])
    # A movement of a few seconds interrupts a stage and does not end it.
    changes = [mark for mark in ordered if mark[2] != UNSCORED or mark[1] < 1]
    steps = [(later[0] - earlier[0], later[2] == earlier[2]) for earlier, later in pairwise(changes)]
    step_s = median(step for step, _ in steps) if steps else math.inf
    every_epoch = 0 < step_s <= _LONGEST_EPOCH_S and sum(same for _, same in steps) >= len(steps) / 3
    onsets_s = [*(mark[0] for mark in changes), math.inf]
    stages: dict[str, Spans] = {}
    for onset_s, duration_s, stage in ordered:
        next_s = onsets_s[bisect_right(onsets_s, onset_s)]
        if every_epoch and next_s > onset_s + 1.5 * step_s:
            next_s = onset_s + step_s
        if next_s == math.inf:
            next_s = end_s
        stop_s = onset_s + duration_s if duration_s >= 1 else next_s
        stages.setdefault(stage, []).append((onset_s, stop_s))
    disputed = spans.covered(list(stages.values()), at_least=2)
    return {
        stage: own
        for stage, found in stages.items()
        if stage != UNSCORED and (own := spans.subtract(found, disputed))
    }
