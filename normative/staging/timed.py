"""Hypnograms as tables of onsets: seconds from the start, or clock times."""

import re
from collections.abc import Sequence
from datetime import date

from normative.base import tables
from normative.base.errors import Finding, InputError, info, quoted, warning
from normative.base.tables import Row
from normative.staging.epochs import name_stages
from normative.staging.hypnogram import Context, Hypnogram, stages_from
from normative.staging.vocabulary import UNSCORED

_DAY_S = 86_400
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\b|\b|(?=z))", re.I | re.A
)
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})", re.A)


def _in_seconds(*names: str) -> list[str]:
    return [f"{name}{unit}" for name in names for unit in ("", " s", " sec", " seconds")]


COLUMNS = {
    "onset": [
        *_in_seconds("onset", "start", "start time", "starttime", "begin", "time", "clock time", "timestamp"),
        *(
            "time hh mm ss",
            "heure de debut",
            "debut",
            "heure",
            "startzeit",
            "beginn",
            "zeit",
            "inicio",
            "hora",
        ),
    ],
    "end": [*_in_seconds("end", "end time", "stop", "offset"), "heure de fin", "fin", "endzeit", "ende"],
    "duration": [*_in_seconds("duration", "length", "duree", "dauer", "duracion")],
    "stage": [
        "stage",
        "sleep stage",
        "sleepstage",
        "stages",
        "stade",
        "stadium",
        "state",
        "score",
        "hypnogram",
    ],
    "event": [
        "event",
        "evenement",
        "ereignis",
        "evento",
        "trial type",
        "description",
        "annotation",
        "label",
        "value",
        "class",
    ],
    "epoch": ["epoch", "epoch number", "epoch no", "epoque", "epoche"],
}


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.search(cell))


def is_time(cell: str) -> bool:
    return tables.number(cell) is not None or is_clock(cell)


def from_table(columns: dict[str, int], body: Sequence[Row], context: Context) -> Hypnogram:
    """An unknown label in a stage column is unscored time. In an event column it is some other event."""
    column = columns.get("stage", columns.get("event"))
    stages, findings = name_stages([row.get(column) for row in body], context)
    if not any(stages):
        raise InputError(
            "The table's stage column holds no sleep stage. Use labels such as W, N1, N2, N3 and R."
        )
    unknown = [
        row
        for row, stage in zip(body, stages, strict=True)
        if not stage and is_time(row.get(columns["onset"]))
    ]
    unscored = {
        row.line for row in unknown if "stage" in columns and (row.get(column) or "event" not in columns)
    }
    if unscored:
        findings.append(
            warning(f"{len(unscored)} row(s) of the scoring have an unknown stage and count as unscored.")
        )
    if len(unknown) > len(unscored):
        findings.append(
            info(
                f"{len(unknown) - len(unscored)} row(s) of the scoring are other events and were passed over."
            )
        )
    staged = [
        (row, stage or UNSCORED)
        for row, stage in zip(body, stages, strict=True)
        if stage or row.line in unscored
    ]
    rows = [row for row, _ in staged]
    by_clock = is_clock(rows[0].get(columns["onset"]))
    if by_clock:
        onsets_s, notes = _clock_onsets(rows, columns["onset"], context)
        findings += notes
    else:
        onsets_s = [tables.required_number(row, columns["onset"], "onset") for row in rows]
    if len(onsets_s) > 2 and max(onsets_s) - min(onsets_s) < 2:
        raise InputError(
            "The scoring's onsets look like a spreadsheet's date numbers. Save them as times or seconds."
        )
    durations_s = [_duration(row, columns, by_clock=by_clock) for row in rows]
    marks = zip(onsets_s, durations_s, (stage for _, stage in staged), strict=True)
    source = f"a table of {'clock times' if by_clock else 'onsets'}"
    return Hypnogram(stages_from(marks, context.duration_s), source, findings)


def _duration(row: Row, columns: dict[str, int], *, by_clock: bool) -> float:
    given = row.get(columns.get("duration"))
    if given.lower() not in tables.MISSING:
        if given.count(":") == 2:
            return _time_of_day(row, columns["duration"])
        duration_s = tables.required_number(row, columns["duration"], "duration")
    elif row.get(columns.get("end")).lower() in tables.MISSING:
        return 0.0
    elif by_clock:
        return (_time_of_day(row, columns["end"]) - _time_of_day(row, columns["onset"])) % _DAY_S
    else:
        duration_s = tables.required_number(row, columns["end"], "end")
        duration_s -= tables.required_number(row, columns["onset"], "onset")
    if duration_s < 0:
        raise InputError(f"Line {row.line} of the scoring ends before it starts. Mend that line.")
    return duration_s


def _time_of_day(row: Row, column: int) -> float:
    match = _CLOCK.search(row.get(column))
    if not match or int(match[1]) > 47 or int(match[2]) > 59:
        raise InputError(f"Line {row.line}: {quoted(row.get(column))} is not a time. Write it as 22:30:00.")
    hour = int(match[1])
    if match[4]:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    return hour * 3600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))


def _clock_onsets(rows: Sequence[Row], column: int, context: Context) -> tuple[list[float], list[Finding]]:
    """Seconds from the recording's start. A step back of over half a day has passed midnight."""
    if any(row.get(column).count(":") == 1 for row in rows):
        raise InputError(
            "The scoring's times have two parts, which could be hours and minutes or minutes and seconds. "
            "Write them as 22:30:00, or in seconds from the start."
        )
    times_s = [_time_of_day(rows[0], column)]
    for row in rows[1:]:
        step_s = (_time_of_day(row, column) - times_s[-1] + _DAY_S / 2) % _DAY_S - _DAY_S / 2
        times_s.append(times_s[-1] + step_s)
    first_s, started = min(times_s), context.started
    dates = _possible_dates(rows[0].get(column))
    start_s = started.hour * 3600 + started.minute * 60 + started.second if started else 0
    middle_s = min(context.duration_s, _DAY_S) / 2
    shift_s = (first_s - start_s - middle_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2 + middle_s - first_s
    if first_s % _DAY_S == 0 and not dates:
        note = "The scoring's times start at 0:00:00, so they were read as time elapsed, not as clock times."
        return [time_s - first_s for time_s in times_s], [warning(note)]
    if started is None:
        raise InputError(
            "The scoring gives clock times, but the recording does not say when it started. "
            "Give the scoring's onsets in seconds from the start."
        )
    if context.spliced:
        raise InputError(
            "The scoring gives clock times, but the recording has pauses whose length is not known here. "
            "Export it as EDF+D, or give the scoring's onsets in seconds of the recording."
        )
    findings = []
    if not dates and max(times_s) < context.duration_s:
        findings.append(
            warning("The scoring's times were read as clock times. If they are time elapsed, give seconds.")
        )
    days = [gap for day in dates if abs(gap := (day - started.date()).days) <= 2]
    if days:
        shift_s = min(days, key=abs) * _DAY_S - start_s
    elif dates:
        findings.append(
            warning(
                "The scoring is dated another day than the recording. It was aligned by time of day alone."
            )
        )
    return [time_s + shift_s for time_s in times_s], findings


def _possible_dates(cell: str) -> list[date]:
    """Every reading of a date, since 01/02/2024 does not say which is the month."""
    match = _DATE.search(cell)
    if not match:
        return []
    first, second, third = map(int, match.groups())
    year = 2000 + third if third < 100 else third
    found = []
    for parts in [(first, second, third)] if first > 31 else [(year, second, first), (year, first, second)]:
        try:
            found.append(date(*parts))
        except ValueError:
            continue
    return found
