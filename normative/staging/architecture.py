"""Sleep architecture: the minutes and the share of each stage."""

from collections.abc import Mapping

import msgspec

from normative.base.spans import Spans, total_s
from normative.staging.vocabulary import STAGE_ORDER

WAKING = ("W", "WU")
_NOT_SLEEP = (*WAKING, "D")


class StageTime(msgspec.Struct, frozen=True):
    minutes: float
    share: float
    """Of the scored time."""
    share_of_sleep: float | None


class Architecture(msgspec.Struct, frozen=True):
    scored_minutes: float
    sleep_minutes: float
    sleep_share: float
    stages: dict[str, StageTime]


def architecture_of(stages: Mapping[str, Spans]) -> Architecture | None:
    minutes = {stage: total_s(stages[stage]) / 60 for stage in STAGE_ORDER if stage in stages}
    if not minutes:
        return None
    scored, sleep = (
        sum(minutes.values()),
        sum(own for stage, own in minutes.items() if stage not in _NOT_SLEEP),
    )
    times = {
        stage: StageTime(own, own / scored, None if stage in _NOT_SLEEP else own / sleep)
        for stage, own in minutes.items()
    }
    return Architecture(scored, sleep, sleep / scored, times)
