"""Find the layout of a hypnogram that is rows of text or cells."""

import re
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from normative.base import tables
from normative.base.errors import InputError, warning
from normative.base.tables import Row
from normative.staging import timed
from normative.staging.epochs import from_epochs
from normative.staging.hypnogram import Context, Hypnogram
from normative.staging.vocabulary import UNSCORED, parse_stage

_EPOCH_LENGTH = re.compile(
    r"(?:per|every|epochs?(?: length)?(?: of)?[\s:=,]*)\s*(\d{1,3})\s*s(?:ec\w*)?\b", re.I
)
_SAMPLE_ROWS = 50


def from_rows(rows: Sequence[Row], context: Context) -> Hypnogram:
    found = tables.find_header(rows, timed.COLUMNS, lambda names: "stage" in names or "event" in names)
    if found:
        columns, body = found
        columns |= {} if "onset" in columns or "epoch" in columns else _unrecognised_time(columns, body)
    else:
        body = _without_titles(rows, context)
        columns = _unnamed_columns(body, context)
    if "onset" in columns:
        return timed.from_table(columns, body, context)
    column = columns.get("stage", columns.get("event", 0))
    notes = " ".join(", ".join(row.cells) + ";" for row in rows if body and row.line < body[0].line)
    stated = _EPOCH_LENGTH.search(notes)
    hypnogram = from_epochs(
        _by_epoch_number(body, columns["epoch"], column)
        if "epoch" in columns
        else [row.get(column) for row in body],
        context,
        layout="one label a line",
        file_epoch_s=float(stated[1]) if stated else None,
        file_coding=_legend(notes, context),
    )
    if "epoch" in columns or len({later.line - earlier.line for earlier, later in pairwise(body)}) < 2:
        return hypnogram
    note = "Blank lines in the scoring were passed over. If they are epochs, fill them with ? or all later ones shift."
    return replace(hypnogram, findings=[*hypnogram.findings, warning(note)])


def _is_stage(cell: str, context: Context) -> bool:
    return parse_stage(cell, context.rules) is not None or bool(re.fullmatch(r"-?\d([.,]0*)?(e\+00)?", cell))


def _without_titles(rows: Sequence[Row], context: Context) -> list[Row]:
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    first = next((index for index, row in enumerate(rows) if _is_stage(row.cells[-1], context)), None)
    if first is None:
        raise InputError(
            "The scoring file holds no sleep stages that can be recognised. Give one label a line, "
            "or a table with the columns onset, duration and stage."
        )
    # A short unknown label, such as L for lights on, is an epoch and not a title.
    while (
        first and len(rows[first - 1].cells) == len(rows[first].cells) and len(rows[first - 1].cells[-1]) <= 3
    ):
        first -= 1
    return rows[first:]


def _numbers(body: Sequence[Row], column: int) -> list[float | None]:
    return [tables.number(row.get(column)) for row in body[:_SAMPLE_ROWS]]


def _counts_up(numbers: Sequence[float | None]) -> bool:
    return len(numbers) > 1 and all(a is not None and b == a + 1 for a, b in pairwise(numbers))


def _rises(numbers: Sequence[float | None]) -> bool:
    return len(numbers) > 1 and all(a is not None and b is not None and b > a for a, b in pairwise(numbers))


def _unrecognised_time(named: dict[str, int], body: Sequence[Row]) -> dict[str, int]:
    """A column that places the rows must not be ignored because its name is unknown."""
    others = [column for column in range(len(body[0].cells) if body else 0) if column not in named.values()]
    for column in others:
        if timed.is_clock(body[0].get(column)):
            return {"onset": column}
    if any(_rises(_numbers(body, column)) and not _counts_up(_numbers(body, column)) for column in others):
        raise InputError(
            "A column of the scoring seems to give times, but its name does not say in which unit. "
            "Give the columns onset and duration in seconds, or epoch with one row for each."
        )
    return next(({"epoch": column} for column in others if _counts_up(_numbers(body, column))), {})


def _unnamed_columns(body: Sequence[Row], context: Context) -> dict[str, int]:
    """Stage; epoch number or onset, and stage; or onset, duration or end, and stage."""
    width, first = len(body[0].cells), _numbers(body, 0)
    if width == 1 or (
        not _rises(first)
        and all(_is_stage(row.cells[0], context) for row in body[:_SAMPLE_ROWS])
        and len(body) > 1
    ):
        return {"stage": 0}
    if width > 3 or not timed.is_time(body[0].cells[0]):
        raise InputError(
            "The scoring's columns have no names. Add a header line with onset, duration and stage."
        )
    if _counts_up(first) and first[0] in (0, 1):
        return {"epoch": 0, "stage": width - 1}
    if width == 2:
        return {"onset": 0, "stage": 1}
    ends = len(body) > 2 and all(row.get(1) == later.get(0) for row, later in pairwise(body[:_SAMPLE_ROWS]))
    return {"onset": 0, "end" if ends else "duration": 1, "stage": 2}


def _by_epoch_number(body: Sequence[Row], epoch_column: int, stage_column: int) -> list[str]:
    """Epochs count from 1, or from 0 if there is one. Those not listed are unscored."""
    labels = {int(tables.required_number(row, epoch_column, "epoch")): row.get(stage_column) for row in body}
    if len(labels) < len(body) or not labels or not 0 <= min(labels) <= max(labels) < 200_000:
        raise InputError("The scoring's epoch numbers repeat or are out of range. Number them from 1.")
    return [labels.get(epoch, UNSCORED) for epoch in range(min(1, *labels), max(labels) + 1)]


def _legend(notes: str, context: Context) -> str | None:
    """A coding that the title lines state, as in `# 0: Wake, 1: N1, 2: N2`."""
    pairs = [f"{code}={name}" for code, name in re.findall(r"(\d)\s*[=:]\s*([^\d\W][\w ]*)", notes)]
    known = [pair for pair in pairs if parse_stage(pair[2:], context.rules)]
    return ", ".join(known) if len(known) > 1 else None
