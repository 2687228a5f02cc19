"""Read a hypnogram that is rows of text or cells."""

import re
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from normative.base import tables
from normative.base.errors import Finding, InputError, counted, info, warning
from normative.base.tables import Row
from normative.staging import timed
from normative.staging.epochs import from_epochs
from normative.staging.hypnogram import Context, Hypnogram
from normative.staging.roles import assign_roles
from normative.staging.table import Column, Table, as_table, preview_of
from normative.staging.vocabulary import UNSCORED, parse_stage

_EPOCH_LENGTH = re.compile(
    r"(?:per|every|rate:|epochs?(?: length)?(?: of)?[\s:=,]*)\s*(\d{1,3})\s*s(?:ec\w*)?\b", re.I
)


def from_rows(rows: Sequence[Row], context: Context) -> Hypnogram:
    table = as_table(rows, context.rules)
    columns = assign_roles(table, context.columns, context.rules)
    used = {column.role or "": column for column in columns}
    unused_text = [
        own
        for own in columns
        if own.role == "ignore" and not own.numbers and len(own.filled) < len(own.cells)
    ]
    if unused_text:
        used["remark"] = unused_text[0]
    titles = " ".join(", ".join(row.cells) + ";" for row in table.titles)
    legend = _legend(titles, context)
    lengths = used["duration"].numbers if "duration" in used else []
    if (
        "onset" in used
        or "end" in used
        or ("duration" in used and not ("epoch" in used and len(set(lengths)) == 1))
    ):
        hypnogram = timed.from_table(used, table.lines, context, legend)
        notes = []
    else:
        stated = _EPOCH_LENGTH.search(titles)
        epoch_s = float(stated[1]) if stated else None
        if lengths:
            epoch_s = timed.seconds_of(used["duration"], 0, table.lines)
        labels = (used.get("stage") or used["event"]).cells
        if "epoch" in used:
            labels = _by_epoch_number(used["epoch"], labels, table.lines)
        hypnogram = from_epochs(
            labels, context, layout="one label a line", file_epoch_s=epoch_s, file_coding=legend
        )
        notes = [] if "epoch" in used else _doubts_about_counting(table)
    findings = [*hypnogram.findings, *notes, *_account(table, columns)]
    return replace(hypnogram, findings=findings, preview=preview_of(columns) if len(columns) > 1 else None)


def _doubts_about_counting(table: Table) -> list[Finding]:
    """In a plain list every line that is wrongly passed over shifts all later epochs."""
    doubts = []
    if len({later - earlier for earlier, later in pairwise(table.lines)}) > 1:
        doubts.append(
            "Blank lines in the scoring were passed over. If they are epochs, fill them with ? or all later ones shift."
        )
    last = table.titles[-1] if table.titles and not table.has_header else None
    if last and last.line + 1 == table.lines[0] and not last.cells[0].startswith(("#", "[")):
        doubts.append(f"Line {last.line} was taken as the scoring's title. If it is an epoch, write ? there.")
    return list(map(warning, doubts))


def _account(table: Table, columns: Sequence[Column]) -> list[Finding]:
    """What each column was read as, and what was not used. Only a header that is surely one is quoted."""
    sure = any(column.role for column in table.columns)

    def title(place: int, column: Column) -> str:
        return column.title if sure else f"column {place}"

    described = [(title(place, column), column) for place, column in enumerate(columns, 1)]
    read = [
        f"{name} as the {own.role}{f' in {own.unit}' if own.unit else ''}"
        for name, own in described
        if own.role != "ignore"
    ]
    unused = [name for name, own in described if own.role == "ignore"]
    sentences = []
    if len(columns) > 1:
        sentences.append(f"In the scoring, {', '.join(read)}.")
    if unused:
        sentences.append(f"Columns not used: {', '.join(unused)}.")
    if table.titles:
        sentences.append(f"The scoring's title takes {counted(len(table.titles), 'line')}.")
    return [info(" ".join(sentences))] if sentences else []


def _by_epoch_number(epochs: Column, stages: Sequence[str], lines: Sequence[int]) -> list[str]:
    """Epochs count from 1, or from 0 if there is one. Those not listed are unscored."""
    numbers = [
        tables.required_number(Row(line, [cell]), 0, "epoch")
        for cell, line in zip(epochs.cells, lines, strict=True)
    ]
    labels = {int(number): stage for number, stage in zip(numbers, stages, strict=True) if number % 1 == 0}
    if len(labels) < len(lines) or not 0 <= min(labels) <= max(labels) < 200_000:
        raise InputError("The scoring's epoch numbers repeat or are out of range. Number them from 1.")
    return [labels.get(epoch, UNSCORED) for epoch in range(min(1, *labels), max(labels) + 1)]


def _legend(titles: str, context: Context) -> str | None:
    """A coding that the title lines state, as in `# 0: Wake, 1: N1, 2: N2`."""
    pairs = [f"{code}={name}" for code, name in re.findall(r"(\d)\s*[=:]\s*([^\d\W][\w ]*)", titles)]
    known = [pair for pair in pairs if parse_stage(pair[2:], context.rules)]
    return ", ".join(known) if len(known) > 1 else None
