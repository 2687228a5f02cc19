"""Put a scoring on the recording's clock, and say what that rests on."""

import math

from msgspec.structs import replace

from normative.base import spans
from normative.base.errors import Finding, info, warning
from normative.base.spans import Spans, format_length, total_s
from normative.staging.hypnogram import Hypnogram

_SLACK_EPOCHS = 2
_LEAST_SLACK_S = 30


def aligned(hypnogram: Hypnogram, recorded: Spans, offset_s: float | None) -> Hypnogram:
    """`offset_s` is the time in the recording at which the scoring's own time begins."""
    start_s, stored_s, clock_s = offset_s or 0.0, total_s(recorded), recorded[-1][1]
    stages = {stage: [(a + start_s, b + start_s) for a, b in own] for stage, own in hypnogram.stages.items()}
    moved = replace(hypnogram, stages=stages)
    slack_s = max(_SLACK_EPOCHS * hypnogram.epoch_s, _LEAST_SLACK_S)
    if hypnogram.listed_s is None:
        return replace(moved, findings=[*moved.findings, *_about_times(moved, offset_s, stored_s, clock_s)])
    end_s = start_s + hypnogram.listed_s
    skips_gaps = abs(end_s - stored_s) < abs(end_s - clock_s)
    findings = [
        _about_start(
            start_s, end_s - (stored_s if skips_gaps else clock_s), slack_s, given=offset_s is not None
        )
    ]
    if clock_s - stored_s >= 1:
        sure = min(abs(end_s - stored_s), abs(end_s - clock_s)) <= slack_s < clock_s - stored_s
        reading = "only the recorded time, skipping" if skips_gaps else "the clock's time, through"
        note = f"By its length, the scoring was taken to count {reading} the recording's gaps."
        findings.append(info(note) if sure else warning(f"{note} Check the stages after a gap."))
    if skips_gaps:
        stages = {stage: _on_the_clock(own, recorded) for stage, own in stages.items()}
    return replace(moved, stages=stages, findings=[*moved.findings, *findings])


def _about_start(start_s: float, excess_s: float, slack_s: float, *, given: bool) -> Finding:
    start = f"The scoring gives no times of its own, and was taken to begin at {start_s:g} s of the recording"
    if abs(excess_s) <= slack_s or (given and excess_s < 0):
        return info(f"{start}.")
    return warning(
        f"{start}. It is then {format_length(abs(excess_s))} {'longer' if excess_s > 0 else 'shorter'} than the "
        "recording. If it begins elsewhere, as at lights off, give that offset (--stage-offset)."
    )


def _about_times(
    hypnogram: Hypnogram, offset_s: float | None, stored_s: float, clock_s: float
) -> list[Finding]:
    findings = [info(f"The scoring was moved by your offset of {offset_s:g} s.")] if offset_s else []
    end_s = hypnogram.scored[-1][1] if hypnogram.scored else math.inf
    if abs(end_s - stored_s) < _LEAST_SLACK_S < clock_s - end_s:
        note = (
            "The scoring ends where the recording would without its gaps. Its times were read on the clock: if they "
            "skip the gaps, the stages after a gap come too early."
        )
        findings.append(warning(note))
    return findings


def _on_the_clock(stored: Spans, recorded: Spans) -> Spans:
    """From times that count the stored samples alone."""
    found, before_s = [], 0.0
    for start_s, end_s in recorded:
        inside = spans.intersect(stored, [(before_s, before_s + end_s - start_s)])
        found += [(a - before_s + start_s, b - before_s + start_s) for a, b in inside]
        before_s += end_s - start_s
    return spans.union(found)
