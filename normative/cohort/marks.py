"""Files of marked spindles."""

import re
from collections.abc import Sequence
from pathlib import Path

from normative.analysis.decisions import decisions_in, holds_decisions, on_channels
from normative.base import spans, tables
from normative.base.errors import InputError, quoted
from normative.base.spans import Spans
from normative.base.tables import Row
from normative.results.review import Decision
from normative.signals.labels import channel_named
from normative.staging.names import read_name
from normative.staging.times import SECONDS_IN, is_time

_LONGEST_S = 60


def read_marks(paths: Sequence[Path], channels: Sequence[str]) -> dict[str, Spans]:
    """The union of the files' marks, for each channel that has any: one without may never have been read."""
    marks: dict[str, Spans] = {}
    for path in paths:
        rows = tables.read_rows(path, what="marks file")
        if holds_decisions(rows):
            for channel, own in _kept(on_channels(decisions_in(rows), channels)).items():
                marks.setdefault(channel, []).extend(own)
            continue
        columns, scales, body = _layout(rows)
        if "channel" not in columns and len(channels) > 1:
            raise InputError(
                f"The marks name no channel, and the recording has {len(channels)}. Add a channel column."
            )
        spindles = [
            row for row in body if re.search("spindle|spindel|fuseau", row.get(columns.get("event")), re.I)
        ]
        for row in spindles or body:  # a file that names its spindles may list other events too
            onset_s = tables.required_number(row, columns["onset"], "onset") * scales["onset"]
            if "duration" in columns:
                duration_s = tables.required_number(row, columns["duration"], "duration") * scales["duration"]
            else:
                duration_s = tables.required_number(row, columns["end"], "end") * scales["end"] - onset_s
            if onset_s < 0 or not 0 < duration_s <= _LONGEST_S:
                raise InputError(
                    f"Line {row.line} of the marks lasts {duration_s:g} s from {onset_s:g} s. Give onset and "
                    "duration in seconds, or name the columns start_s and end_s."
                )
            channel = _channel(row.get(columns["channel"]), channels) if "channel" in columns else channels[0]
            marks.setdefault(channel, []).append((onset_s, onset_s + duration_s))
    if not any(marks.values()):
        raise InputError(
            "The marks hold no spindle. Give a line with onset and duration in seconds for each."
        )
    return {channel: spans.union(own) for channel, own in marks.items()}


def _kept(decisions: Sequence[Decision]) -> dict[str, Spans]:
    """What was accepted or added, and not rejected later. A channel with rejections alone was read too."""
    marks: dict[str, Spans] = {}
    for own in decisions:
        before, span = marks.get(own.channel, []), (own.start_s, own.end_s)
        if own.decision != "reject" and own.end_s - own.start_s > _LONGEST_S:
            raise InputError(
                f"The mark at {own.start_s:g} s lasts over {_LONGEST_S} s. Accept spindles one by one."
            )
        untouched = [(start, end) for start, end in before if end <= span[0] or start >= span[1]]
        marks[own.channel] = untouched if own.decision == "reject" else [*untouched, span]
    return marks


def _layout(rows: Sequence[Row]) -> tuple[dict[str, int], dict[str, float], Sequence[Row]]:
    """Each role's column and its factor to seconds, and the rows of marks."""
    first = next((index for index, row in enumerate(rows) if any(map(is_time, row.cells))), len(rows))
    columns, scales = {}, {}
    for column, name in reversed(list(enumerate(rows[first - 1].cells if first else []))):
        role, unit = ("channel", "") if tables.fold(name) in ("channel", "electrode") else read_name(name)
        if role:
            columns[role], scales[role] = column, SECONDS_IN.get(unit, 1)
    if "onset" in columns and {"end", "duration"} & set(columns):
        return columns, scales, rows[first:]
    if {"onset", "end", "duration"} & set(columns):
        names = ", ".join(map(quoted, rows[first - 1].cells))
        raise InputError(
            f"The marks' columns are {names}. Name them onset and duration, or start_s and end_s."
        )
    return {"onset": 0, "duration": 1}, {"onset": 1, "duration": 1}, rows[first:]


def _channel(label: str, channels: Sequence[str]) -> str:
    if name := channel_named(label, channels):
        return name
    raise InputError(
        f"The marks name the channel {quoted(label)}, which the recording lacks: {', '.join(channels)}."
    )
