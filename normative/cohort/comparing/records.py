"""A study's rows, whether they came as values or were measured here."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from normative.base import tables
from normative.base.ages import resolve_age
from normative.base.errors import InputError, quoted
from normative.base.tables import MISSING, fold
from normative.cohort.batch import batch_rows
from normative.cohort.entry import Entry
from normative.cohort.task import Outcome

_BLANK = MISSING - {"none", "-", "."}
"""A group may well be called none."""


@dataclass(frozen=True)
class Record:
    name: str
    subject: str
    age_years: float | None
    """Corrected for preterm birth."""
    cells: Mapping[str, str]
    """By the folded name of the column."""
    problem: str | None = None

    def has(self, column: str) -> bool:
        return fold(column) in self.cells

    def text(self, column: str) -> str:
        cell = re.sub(r"^'(?=[-=+@])", "", self.cells.get(fold(column), ""))  # our guard against formulas
        return "" if cell.lower() in _BLANK else " ".join(cell.split())

    def number(self, column: str) -> float | None:
        cell = self.text(column)
        value = tables.number(cell)
        if value is None and cell.lower() not in MISSING:
            raise InputError(
                f"{self.name}: the {column} {quoted(cell)} is not a number. Write it plainly, or leave it blank."
            )
        return value


@dataclass(frozen=True)
class Table:
    records: list[Record]
    columns: list[str]
    """As they are spelled."""
    notes: Sequence[str] = ()

    @property
    def numeric_columns(self) -> list[str]:
        firsts = {
            name: next(filter(None, (own.text(name) for own in self.records)), "") for name in self.columns
        }
        return [name for name, text in firsts.items() if tables.number(text) is not None]


def _table(records: list[Record], rows: Sequence[Mapping[str, object]], notes: Sequence[str]) -> Table:
    names = dict.fromkeys(name for row in rows for name in row)
    if len({fold(name) for name in names}) < len(names):
        twin = next(name for name in names if sum(fold(other) == fold(name) for other in names) > 1)
        raise InputError(f"Two columns are named {quoted(twin)}. Remove or rename one.")
    return Table(records, list(names), notes)


def _cells(row: Mapping[str, object]) -> dict[str, str]:
    return {fold(name): "" if cell is None else str(cell) for name, cell in row.items()}


def of_values(entries: Sequence[Entry], notes: Sequence[str] = ()) -> Table:
    records, rows = [], []
    for entry in entries:
        years = (
            None if entry.age_years is None else resolve_age(entry.age_years, gestation=entry.gestation).years
        )
        row: dict[str, object] = {"sex": entry.sex, "montage": entry.montage, "parameters": entry.parameters}
        row |= {
            f"{measure}_{name}": value
            for name, own in entry.electrodes.items()
            for measure, value in own.items()
        }
        row |= {**entry.values, **entry.others}
        rows.append(row)
        records.append(Record(entry.name, entry.subject, years, _cells(row), entry.problem))
    return _table(records, rows, notes)


def of_outcomes(entries: Sequence[Entry], outcomes: Sequence[Outcome], notes: Sequence[str] = ()) -> Table:
    """Through the rows that `analyze --out` writes, so that both ways give the same answer."""
    rows, records = batch_rows(entries, outcomes, placed=True), []
    first_use: dict[str, str] = {}
    for entry, outcome, row in zip(entries, outcomes, rows, strict=True):
        cells = _cells(row)
        record = Record(entry.name, entry.subject, tables.number(cells["age years"]), cells, outcome.problem)
        if outcome.result:
            content = f"{outcome.result.recording.sha256}{outcome.result.recording.sleep}"
            if content in first_use:
                record = replace(record, problem=f"It is the same recording as {first_use[content]}.")
            first_use.setdefault(content, entry.name)
        records.append(record)
    return _table(records, rows, notes)
