"""A scoring as columns: where its titles end, and what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from normative.base import tables
from normative.base.errors import InputError, quoted
from normative.base.tables import MISSING, Row
from normative.staging import times
from normative.staging.hypnogram import Preview
from normative.staging.names import read_name, unit_named
from normative.staging.rules import SleepRules
from normative.staging.vocabulary import parse_stage

_PREVIEW_ROWS = 5
_MOST_COLUMNS = 100
_CODE = re.compile(r"-?\d([.,]0*)?(e\+00)?")


@dataclass(frozen=True)
class Column:
    name: str
    """As in the header, or its number from 1."""
    cells: list[str]
    stage_share: float
    """Of its filled cells, those that name a stage in words."""
    role: str | None = None
    unit: str = ""
    by_user: bool = False

    @property
    def title(self) -> str:
        return f"column {self.name}" if self.name.isdecimal() else quoted(self.name)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in MISSING]

    @cached_property
    def numbers(self) -> list[float]:
        """Empty unless nearly every filled cell is one."""
        found = [value for value in map(tables.number, self.filled) if value is not None]
        return found if len(found) >= 0.8 * len(self.filled) else []

    @cached_property
    def is_clock(self) -> bool:
        clocks = sum(map(times.is_clock, self.filled))
        return clocks > len(self.filled) / 2 and not self.is_date

    @cached_property
    def is_date(self) -> bool:
        return bool(self.filled) and len(set(self.filled)) <= 3 and all(map(times.is_date, self.filled))

    @property
    def could_be_codes(self) -> bool:
        coded = sum(bool(_CODE.fullmatch(cell)) for cell in self.filled)
        return coded > 0 and coded / len(self.filled) + self.stage_share > 0.8

    @property
    def is_flags(self) -> bool:
        """Zeros and ones, which are no time, and no stage if another column can be."""
        return 0 in self.numbers and set(self.numbers) <= {0, 1}

    @property
    def rises(self) -> bool:
        return len(self.numbers) > 1 and all(later > earlier for earlier, later in pairwise(self.numbers))

    @property
    def counts_up(self) -> bool:
        return self.rises and all(later == earlier + 1 for earlier, later in pairwise(self.numbers))

    def given(self, role: str | None, unit: str | None = None) -> "Column":
        return replace(self, role=role, unit=self.unit if unit is None else unit)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: list[int]
    titles: list[Row]
    """They may name the patient, so they are searched for settings and never shown."""
    has_header: bool


def preview_of(columns: Sequence[Column]) -> Preview:
    rows = zip(*([cell[:40] for cell in column.cells[:_PREVIEW_ROWS]] for column in columns), strict=True)
    roles = [f"{column.role} {column.unit}".strip() if column.role else "" for column in columns]
    return Preview([column.name for column in columns], roles, list(map(list, rows)))


def as_table(rows: Sequence[Row], rules: SleepRules) -> Table:
    named = next(
        (index for index, row in enumerate(rows[: tables.HEADER_WITHIN_ROWS]) if _is_header(row, rules)), None
    )
    first = _first_of_body(rows, rules) if named is None else named + 1
    if named is None and first and _could_be_header(rows[first - 1], rows[first]):
        named = first - 1
    header = rows[named].cells if named is not None else []
    body = [row for row in rows[first:] if row.cells != header and not _is_remark(row)]
    units = (
        body.pop(0).cells
        if body and all(re.fullmatch(r"(\[.*]|\(.*\))?", cell) for cell in body[0].cells)
        else []
    )
    if not body:
        raise _no_stages()
    width = max(len(header), *(len(row.cells) for row in body))
    if width > _MOST_COLUMNS:
        raise InputError(f"The scoring has {width} columns. Give one row for each epoch, not one column.")
    names = [header[index] if index < len(header) else "" for index in range(width)]
    columns = [
        _column(
            name if name and names.count(name) == 1 else str(index + 1),
            name,
            [row.get(index) for row in body],
            rules,
        )
        for index, name in enumerate(names)
    ]
    for index, stated in enumerate(units[:width]):
        if (words := tables.fold(stated)) and columns[index].role in ("onset", "end", "duration"):
            unit = unit_named(words)
            columns[index] = columns[index].given(None if unit is None else columns[index].role, unit)
    titles = list(rows[: first if named is None else named])
    return Table(
        [own for own in columns if own.filled or len(columns) == 1],
        [row.line for row in body],
        titles,
        bool(header),
    )


def _column(name: str, heading: str, cells: list[str], rules: SleepRules) -> Column:
    stages = {cell: parse_stage(cell, rules) for cell in set(cells) if cell.lower() not in MISSING}
    filled = [cell for cell in cells if cell in stages]
    share = sum(stages[cell] is not None for cell in filled) / max(1, len(filled))
    return Column(name, cells, share, *read_name(heading))


def _is_remark(row: Row) -> bool:
    return row.cells[0].startswith(("# ", "*", "//")) or re.match(r"#\w", row.cells[0]) is not None


def _is_data(cell: str, rules: SleepRules) -> bool:
    return times.is_time(cell) or parse_stage(cell, rules) is not None


def _is_header(row: Row, rules: SleepRules) -> bool:
    """A title such as `Date, Monday` has a known word too, but not one of these."""
    if row.cells[0].startswith(("# ", "*")):
        return False
    roles = [read_name(cell)[0] for cell in row.cells]
    if any(_is_data(cell, rules) for cell, role in zip(row.cells, roles, strict=True) if role is None):
        return False
    timed = {"onset", "end", "duration", "epoch"} & set(roles)
    if len(row.cells) == 1:
        return roles[0] in ("stage", "event")
    return "stage" in roles or bool(timed) or ("event" in roles and None not in roles)


def _could_be_header(row: Row, below: Row) -> bool:
    in_words = not _is_remark(row) and not any(map(times.is_time, row.cells))
    return in_words and len(row.cells) == len(below.cells) > 1 and row.line + 1 == below.line


def _first_of_body(rows: Sequence[Row], rules: SleepRules) -> int:
    def has_stage(row: Row) -> bool:
        coded = any(map(_CODE.fullmatch, row.cells)) and all(map(times.is_time, filter(None, row.cells)))
        return not _is_remark(row) and (coded or any(parse_stage(cell, rules) for cell in row.cells))

    first = next((index for index, row in enumerate(rows[:2000]) if has_stage(row)), None)
    if first is None:
        first = next(
            (index for index, row in enumerate(rows[:60]) if any(map(_CODE.fullmatch, row.cells))), None
        )
    if first is None:
        raise _no_stages()
    # Above it an unknown label is an epoch too, if it is short, comes again, or stands beside a time.
    while first and len(rows[first - 1].cells) == len(rows[first].cells) and not _is_remark(rows[first - 1]):
        cells = rows[first - 1].cells
        timed = len(cells) > 1 and [*map(times.is_time, cells)] == [*map(times.is_time, rows[first].cells)]
        recurs = sum(row.cells == cells for row in rows[:2000]) > 1
        if not (timed or recurs or (len(cells) == 1 and len(cells[0]) <= 3) or cells[0].lower() in MISSING):
            break
        first -= 1
    return first


def _no_stages() -> InputError:
    return InputError(
        "The scoring file holds no sleep stages that can be recognised. Give one label a line, "
        "or a table with the columns onset, duration and stage."
    )
