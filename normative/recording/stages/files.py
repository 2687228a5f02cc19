"""Recognise a hypnogram file's layout and read it."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import msgspec
from defusedxml import DefusedXmlException, ElementTree

from normative.base import spans, tables
from normative.base.errors import InputError, warning
from normative.base.storage import read_bytes
from normative.base.tables import Row
from normative.recording.model import Annotation
from normative.recording.readers.edf import read_edf_annotations
from normative.recording.readers.edf_header import is_edf
from normative.recording.stages import timed
from normative.recording.stages.epochs import from_epochs
from normative.recording.stages.hypnogram import Context, Hypnogram, stages_from
from normative.recording.stages.vocabulary import CODINGS, UNSCORED, parse_stage

_WHAT = "scoring file"
_REMARKS_APART_S = 120


def read_hypnogram(path: Path, context: Context) -> Hypnogram:
    content = read_bytes(path, what=_WHAT, limit=tables.LARGEST_TABLE_BYTES)
    if len(content) >= 256 and is_edf(content[:256]):
        return _from_edf(path, context)
    text = "" if content.startswith(b"PK") else tables.decode(content).strip()
    if text.startswith("<"):
        return _from_xml(text, context)
    if re.search(r"^epoch_list\s*$", text[:2000], re.M | re.I):
        return _from_elan(text, context)
    return _from_rows(tables.parse_rows(content, what=_WHAT), context)


def from_annotations(
    annotations: Sequence[Annotation], context: Context, *, source: str, shift_s: float = 0.0
) -> Hypnogram | None:
    """None unless some annotation names a stage of sleep: a lone "awake" is a remark, not a scoring."""
    named = {text: parse_stage(text, context.species) for text in {mark.text for mark in annotations}}
    marks = [
        (mark.onset_s + shift_s, mark.duration_s, stage)
        for mark in annotations
        # A remark such as "movement" must not end the stage that it falls in.
        if (stage := named[mark.text]) and (stage != UNSCORED or "?" in mark.text or mark.duration_s >= 1)
    ]
    stages = stages_from([mark for mark in marks if mark[2] != UNSCORED or mark[1] < 1], context.duration_s)
    if set(stages) <= {"W"} and sum(mark[2] == "W" for mark in marks) < 3:
        return None
    open_ended = sum(duration_s < 1 for _, duration_s, _ in marks)
    remarks = 0 < open_ended < context.duration_s / _REMARKS_APART_S
    note = "The stage annotations are far apart and have no duration, so each lasts until the next. Check the sleep."
    unscored = [(onset_s, onset_s + duration_s) for onset_s, duration_s, stage in marks if stage == UNSCORED]
    return Hypnogram(
        {stage: spans.subtract(found, unscored) for stage, found in stages.items()},
        source,
        [warning(note)] if remarks else [],
    )


def _from_edf(path: Path, context: Context) -> Hypnogram:
    header, annotations = read_edf_annotations(path)
    shift_s = (
        (header.started - context.started).total_seconds() if header.started and context.started else 0.0
    )
    aligned = abs(shift_s) < max(context.duration_s, 43_200)
    found = from_annotations(annotations, context, source="an EDF+ hypnogram", shift_s=shift_s * aligned)
    if found is None:
        raise InputError(
            "This EDF file has no sleep stages among its annotations. Choose the hypnogram file."
        )
    if not aligned:
        note = (
            "The hypnogram is dated another day than the recording. Their starts were taken to be the same."
        )
        return msgspec.structs.replace(found, findings=[*found.findings, warning(note)])
    return found


def _from_xml(text: str, context: Context) -> Hypnogram:
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text))
    except (ElementTree.ParseError, DefusedXmlException, ValueError):
        raise InputError(
            "The scoring file is not well-formed XML, or uses entities. Export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    labels = [(element.text or "").strip() for element in root.iter("sleepstage")]
    if labels:
        epoch_s = tables.number(root.findtext(".//epochlength") or "")
        return from_epochs(
            labels, context, layout="Profusion XML", file_epoch_s=epoch_s, file_coding=CODINGS["rk"]
        )
    annotations = [
        Annotation(
            onset_s,
            tables.number(event.findtext("duration") or "") or 0.0,
            event.findtext("eventconcept") or "",
        )
        for event in root.iter("scoredevent")
        if (onset_s := tables.number(event.findtext("start") or "")) is not None
    ]
    found = from_annotations(annotations, context, source="NSRR XML")
    if found is None:
        raise InputError(
            "The XML file holds no sleep stages in the Profusion or NSRR layout. Export them too."
        )
    return found


def _from_elan(text: str, context: Context) -> Hypnogram:
    head, body = re.split(r"epoch_list", text, maxsplit=1, flags=re.I)
    time_base = re.search(r"time_base\s+(\S+)", head, re.I)
    epoch_s = tables.number(time_base[1]) if time_base else None
    return from_epochs(body.split(), context, layout="Elan", file_epoch_s=epoch_s, file_coding=CODINGS["rk"])


def _from_rows(rows: Sequence[Row], context: Context) -> Hypnogram:
    def is_stage(cell: str) -> bool:
        return parse_stage(cell, context.species) is not None or bool(
            re.fullmatch(r"-?\d([.,]0*)?(e\+00)?", cell)
        )

    found = tables.find_header(rows, timed.COLUMNS, timed.has_stages)
    if found:
        columns, body = found
    else:
        first = next(
            (index for index, row in enumerate(rows) if is_stage(row.cells[-1]) and row.cells[0][:1] != "#"),
            None,
        )
        if first is None:
            raise InputError(
                "The scoring file holds no sleep stages that can be recognised. Give one label a line, "
                "or a table with the columns onset, duration and stage."
            )
        body = [row for row in rows[first:] if not row.cells[0].startswith("#")]
        columns = _unnamed_columns(body)
    if "onset" in columns:
        return timed.from_table(columns, body, context)
    notes = " ".join(", ".join(row.cells) + ";" for row in rows[: len(rows) - len(body)])
    stated = re.search(
        r"(?:per|every|epochs?(?: length)?(?: of)?[\s:=,]*)\s*(\d{1,3})\s*s(?:ec\w*)?\b", notes, re.I
    )
    return from_epochs(
        _by_epoch_number(body, columns)
        if "epoch" in columns
        else [row.get(columns["stage"]) for row in body],
        context,
        layout="one label a line",
        file_epoch_s=float(stated[1]) if stated else None,
        file_coding=_legend(notes, context),
    )


def _unnamed_columns(body: Sequence[Row]) -> dict[str, int]:
    """Without a header: stage; epoch number or onset, and stage; or onset, duration or end, and stage."""
    width = len(body[0].cells)
    if width == 1:
        return {"stage": 0}
    numbers = [[tables.number(row.get(column)) for row in body[:20]] for column in (0, 1)]
    if width > 3 or not timed.is_time(body[0].cells[0]):
        raise InputError(
            "The scoring's columns have no names. Add a header line with onset, duration and stage."
        )
    if numbers[0] in (list(range(len(numbers[0]))), list(range(1, len(numbers[0]) + 1))):
        return {"epoch": 0, "stage": width - 1}
    if width == 2:
        return {"onset": 0, "stage": 1}
    ends = len(body) > 2 and all(row.get(1) == later.get(0) for row, later in pairwise(body[:20]))
    return {"onset": 0, "end" if ends else "duration": 1, "stage": 2}


def _by_epoch_number(body: Sequence[Row], columns: dict[str, int]) -> list[str]:
    """Epochs count from 1, or from 0 if there is one. Those not listed are unscored."""
    labels = {
        int(tables.required_number(row, columns["epoch"], "epoch")): row.get(columns["stage"]) for row in body
    }
    if len(labels) < len(body) or not labels or not 0 <= min(labels) <= max(labels) < 200_000:
        raise InputError("The scoring's epoch numbers repeat or are out of range. Number them from 1.")
    return [labels.get(epoch, UNSCORED) for epoch in range(min(1, *labels), max(labels) + 1)]


def _legend(notes: str, context: Context) -> str | None:
    """A coding that the title lines state, as in `# 0: Wake, 1: N1, 2: N2`."""
    pairs = [f"{code}={name}" for code, name in re.findall(r"(\d)\s*[=:]\s*([^\d\W][\w ]*)", notes)]
    known = [pair for pair in pairs if parse_stage(pair[2:], context.species)]
    return ", ".join(known) if len(known) > 1 else None
