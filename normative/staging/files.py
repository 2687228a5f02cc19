"""Recognise a hypnogram file's layout and read it."""

import re
from collections.abc import Sequence
from pathlib import Path

import msgspec
from defusedxml import DefusedXmlException, ElementTree

from normative.base import tables
from normative.base.errors import InputError, warning
from normative.base.storage import read_bytes
from normative.reading.formats.edf import read_edf_annotations
from normative.reading.formats.edf_header import is_edf
from normative.reading.recording import Annotation
from normative.staging.epochs import from_epochs
from normative.staging.hypnogram import Context, Hypnogram, stages_from
from normative.staging.rows import from_rows
from normative.staging.rules import SleepRules
from normative.staging.vocabulary import CODINGS, UNSCORED, parse_stage

_REMARK = re.compile(r"(.*/)?(movement|art|art[ei]fact)", re.I)
"""Without a duration these are remarks, which must not end the stage that they fall in."""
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
    return from_rows(tables.parse_rows(content, what=_WHAT), context)


def from_annotations(
    annotations: Sequence[Annotation], context: Context, *, source: str, shift_s: float = 0.0
) -> Hypnogram | None:
    """None unless some annotation names a stage of sleep: a lone "awake" is a remark, not a scoring."""
    named = {text: _annotated_stage(text, context.rules) for text in {mark.text for mark in annotations}}
    marks = [
        (mark.onset_s + shift_s, mark.duration_s, stage)
        for mark in annotations
        if (stage := named[mark.text]) and (mark.duration_s >= 1 or not _REMARK.fullmatch(mark.text.strip()))
    ]
    stages = stages_from(marks, context.duration_s)
    if set(stages) <= {"W"} and sum(mark[2] == "W" for mark in marks) < 3:
        return None
    open_ended = sum(duration_s < 1 for _, duration_s, _ in marks)
    remarks = 0 < open_ended < context.duration_s / _REMARKS_APART_S
    note = "The stage annotations are far apart and have no duration, so each lasts until the next. Check the sleep."
    return Hypnogram(stages, source, [warning(note)] if remarks else [])


def _annotated_stage(text: str, rules: SleepRules) -> str | None:
    """A stage of an unknown name still ends the one before it."""
    return parse_stage(text, rules) or (
        UNSCORED if re.search(r"^(sleep.)?stage\b|^rem\b", text, re.I) else None
    )


def _from_edf(path: Path, context: Context) -> Hypnogram:
    header, annotations = read_edf_annotations(path)
    shift_s = (
        (header.started - context.started).total_seconds() if header.started and context.started else 0.0
    )
    aligned = abs(shift_s) < max(context.duration_s, 43_200)
    found = from_annotations(
        annotations, context, source="an EDF+ hypnogram", shift_s=shift_s if aligned else 0
    )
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
