"""A reader's own scoring: epochs laid over whatever hypnogram there was."""

import math
from collections.abc import Sequence
from itertools import groupby

import msgspec

from normative.base import spans
from normative.base.errors import counted
from normative.base.spans import Span, Spans
from normative.base.tables import to_csv
from normative.staging.hypnogram import Hypnogram
from normative.staging.vocabulary import UNSCORED


class Epoch(msgspec.Struct, frozen=True, array_like=True):
    span: Span
    stage: str


def grid_start_s(base: Hypnogram | None, epoch_s: float) -> float:
    """Corrections keep to the epochs of the hypnogram that they correct."""
    return round(base.scored[0][0] % epoch_s, 3) if base and base.stages else 0.0


def epoch_at(time_s: float, epoch_s: float, grid_s: float, length_s: float) -> Span:
    start_s = grid_s + epoch_s * math.floor((time_s - grid_s) / epoch_s + 1e-6)
    return max(0.0, round(start_s, 3)), min(round(start_s + epoch_s, 3), length_s)


def with_epochs(base: Hypnogram | None, history: Sequence[Epoch]) -> Hypnogram | None:
    """A later word on some time overrules an earlier one. None if nothing is scored."""
    if not history:
        return base
    stages: dict[str, Spans] = dict(base.stages) if base else {}
    for stage, run in groupby(history, lambda epoch: epoch.stage):
        own = spans.union(epoch.span for epoch in run)
        stages = {name: _without(found, own) for name, found in stages.items()}
        stages[stage] = [*stages.get(stage, []), *own]
    stages = {name: spans.union(found) for name, found in stages.items() if found and name != UNSCORED}
    if base is None:
        return Hypnogram(stages, "epochs scored by the user") if stages else None
    source = f"{base.source}, with {counted(len({own.span for own in history}), 'epoch')} scored by the user"
    return msgspec.structs.replace(base, stages=stages, source=source) if stages else None


def _without(found: Spans, removed: Spans) -> Spans:
    """Touches only the spans that are near, since this runs at every key."""
    near = spans.touching(found, (removed[0][0], removed[-1][1]))
    return [*set(found).difference(near), *spans.subtract(near, removed)] if near else found


def hypnogram_csv(hypnogram: Hypnogram, length_s: float) -> bytes:
    """On the recording's own clock, so that it needs no offset, epoch length or coding."""
    rows = [
        (start_s, round(end_s - start_s, 6), stage)
        for stage, own in hypnogram.within([(0, length_s)]).items()
        for start_s, end_s in own
    ]
    return to_csv(["onset_s", "duration_s", "stage"], sorted(rows))
