"""What annotations say about splices, artifacts and open eyes."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from normative.base import spans, tables
from normative.base.errors import InputError
from normative.base.spans import Spans
from normative.reading.recording import Annotation

_SPLICE = re.compile(
    r"discontinuity|splice|((bad|edge) )?boundary|new segment( .*)?|segment( .*)?"
    r"|rec(ording)? (gap|paused?|resumed?|start(ed|s)?|stop(ped)?)( .*)?"
)
_ARTIFACT = re.compile(r"bad( .*)?|(.* )?art[ei]facts?( .*)?")
_EYES_OPEN = re.compile(r"eyes? open(ed)?|ojos abiertos|yeux ouverts|augen auf")
_EYES_CLOSED = re.compile(
    r"eyes? closed?|ojos cerrados|yeux fermes|augen zu|drows|asleep|sleep|stage|sueno|sommeil|schlaf"
)
_START_S = 0.1
_SAME_S = 0.02
_TEXTS = ("trial type", "value", "description", "stage")
_COLUMNS = {name: [name] for name in ("onset", "duration", *_TEXTS)} | {
    "channel": ["channel", "channels", "ch names"]
}


def read_bids_events(path: Path) -> list[Annotation]:
    rows = tables.read_rows(path, what="_events.tsv file")
    found = tables.find_header(rows, _COLUMNS, lambda names: "onset" in names)
    if found is None:
        raise InputError("The _events.tsv file has no onset column. Mend it, or leave it out.")
    columns, body = found
    try:
        return [
            Annotation(
                tables.required_number(row, columns["onset"], "onset"),
                tables.number(row.get(columns.get("duration"))) or 0.0,
                text,
                _labels(row.get(columns.get("channel"))),
            )
            for row in body
            if row.get(columns["onset"]).lower() not in tables.MISSING
            for text in dict.fromkeys(row.get(columns[name]) for name in _TEXTS if name in columns)
        ]
    except InputError as error:
        raise InputError(f"In the _events.tsv file: {error}") from None


def _labels(cell: str) -> tuple[str, ...]:
    named = "" if cell.lower() in (*tables.MISSING, "all", "*", "0") else cell
    return tuple(filter(None, (label.strip(" '\"[]()") for label in re.split("[,;|]", named))))


def read_bad_channels(path: Path) -> set[str]:
    """The labels that a BIDS `_channels.tsv` marks as bad."""
    rows = tables.read_rows(path, what="_channels.tsv file")
    found = tables.find_header(rows, {"name": ["name"], "status": ["status"]}, lambda names: len(names) == 2)
    columns, body = found or ({}, [])
    return {row.get(columns["name"]) for row in body if row.get(columns["status"]).lower() == "bad"}


def splice_times(annotations: Sequence[Annotation]) -> list[float]:
    """Exporters also mark the first sample, where nothing is joined, and may mark one join twice."""
    marked = sorted(
        m.onset_s for m in annotations if m.onset_s > _START_S and _SPLICE.fullmatch(tables.fold(m.text))
    )
    return [time_s for before_s, time_s in pairwise([0, *marked]) if time_s - before_s > _SAME_S]


def artifact_marks(annotations: Sequence[Annotation]) -> list[Annotation]:
    return [
        mark for mark in annotations if mark.duration_s > 0 and _ARTIFACT.fullmatch(tables.fold(mark.text))
    ]


def eyes_open(annotations: Sequence[Annotation], end_s: float) -> Spans:
    """A mark without a duration lasts until the eyes close, or the child drowses."""
    closings = [mark.onset_s for mark in annotations if _EYES_CLOSED.search(tables.fold(mark.text))]
    return spans.union(
        (mark.onset_s, mark.onset_s + mark.duration_s)
        if mark.duration_s >= 1
        else (mark.onset_s, min((time for time in closings if time > mark.onset_s), default=end_s))
        for mark in annotations
        if _EYES_OPEN.search(tables.fold(mark.text))
    )
