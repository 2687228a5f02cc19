"""A cohort's table: one row for each recording, naming its file or giving its values."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from normative.base import tables
from normative.base.ages import resolve_age
from normative.base.electrodes import TEN_TWENTY
from normative.base.errors import InputError, quoted
from normative.base.tables import MISSING, Row, fold
from normative.measures.catalogue import BY_ELECTRODE, MEASURES
from normative.references.model import Values

Sex = Literal["F", "M"]

_SEXES: dict[str, Sex | None] = {
    **dict.fromkeys(("f", "female", "girl", "w"), "F"),
    **dict.fromkeys(("m", "male", "boy"), "M"),
    **dict.fromkeys(("", "u", "x", "o", "other", "unknown", "n a", "na", "nan", "none", "null", "?"), None),
}
_UNITS = {
    "rate": "per min",
    "duration": "s",
    "percentage": "percent",
    "frequency": "hz",
    "isi": "s",
    "lag": "s",
}
COLUMNS = {
    "file": ["file", "filename", "file name", "path", "recording"],
    "subject": ["subject", "subject id", "participant id", "participant", "child", "id"],
    "age_years": ["age years", "age in years", "age y"],
    "age_months": ["age months", "age in months"],
    "age": ["age"],
    "sex": ["sex", "gender"],
    "gestation": ["gestation", "gestation weeks", "gestational age"],
    "stages": ["stages", "hypnogram"],
    "sleep": ["sleep", "spans", "sleep spans"],
    "marks": ["marks"],
    "montage": ["montage"],
    "parameters": ["parameters"],
    "left_out": ["left out"],
    **{name: [name, f"{name} {unit}"] for name, unit in _UNITS.items()},
    **{
        f"{name}_{e}": [f"{name} {e.lower()}", f"{e.lower()} {name}"]
        for name in BY_ELECTRODE
        for e in TEN_TWENTY
    },
}


@dataclass(frozen=True)
class Entry:
    """One row. `problem` is what makes it unusable, which must not stop the other rows."""

    name: str
    subject: str
    age_years: float | None = None
    sex: Sex | None = None
    gestation: str | None = None
    file: Path | None = None
    stages: Path | None = None
    sleep: str | None = None
    marks: Sequence[Path] = ()
    values: Values = field(default_factory=dict)
    electrodes: dict[str, Values] = field(default_factory=dict)
    montage: str = ""
    parameters: str = ""
    problem: str | None = None


def parse_sex(text: str) -> Sex | None:
    if fold(text) not in _SEXES:
        raise InputError(f"The sex {quoted(text)} is not F or M. Write one of those, or leave it blank.")
    return _SEXES[fold(text)]


def lists_recordings(path: Path) -> bool:
    """True for a table with a file column, as against a file of samples."""
    if path.suffix.lower() == ".xlsx":
        return True
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            rows = tables.parse_rows(file.read(2**16), what="table")
        return tables.find_header(rows, COLUMNS, lambda names: "file" in names) is not None
    except InputError:
        return False


def _is_header(names: Collection[str]) -> bool:
    return len(names) > 1 and ("file" in names or any(name in names for name in MEASURES))


def read_table(path: Path) -> list[Entry]:
    rows = tables.read_rows(path, what="table")
    found = tables.find_header(rows, COLUMNS, _is_header) or tables.find_header(
        rows[:1], COLUMNS, lambda n: "file" in n
    )
    if found is None:
        raise InputError(
            "The table needs a header with subject, age_years, and either file or measures "
            f"({', '.join(MEASURES)}). Add or rename its columns."
        )
    columns, body = found
    if not body:
        raise InputError("The table has a header but no rows. Add one for each recording.")
    width = max(len(row.cells) for row in rows if row.line < body[0].line)
    entries = []
    for row in body:
        try:
            if len(row.cells) > width:
                raise InputError(
                    "It has more cells than the header. Quote any cell that holds the separator."
                )
            entries.append(_entry(row, columns, path.parent))
        except InputError as error:
            problem = str(error) if str(error).startswith("Line") else f"Line {row.line}: {error}"
            if _holds_values(columns):
                raise InputError(problem) from None
            entries.append(Entry(row.get(columns["file"]), row.get(columns.get("subject")), problem=problem))
    return entries


def _holds_values(columns: Collection[str]) -> bool:
    return any(name in columns for name in MEASURES)


def _entry(row: Row, columns: dict[str, int], folder: Path) -> Entry:
    def cell(name: str) -> str:
        text = row.get(columns.get(name))
        return "" if text.lower() in MISSING else text

    def located(text: str) -> Path:
        """A table does not say its code page, but the file that exists does."""
        paths = [
            (folder / own.strip().replace("\\", "/")).absolute()
            for own in (text, *tables.other_readings(text))
        ]
        return next(filter(os.path.exists, paths), paths[0])

    def value(column: str, name: str) -> float | None:
        if not cell(column):
            return None
        number, measure = tables.required_number(row, columns[column], column), MEASURES[name]
        if not measure.lowest <= number <= measure.highest:
            raise InputError(
                f"The {column} {number:g} is not between {measure.lowest:g} and {measure.highest:g} {measure.unit}. "
                "Check its unit, and leave the cell blank where nothing was measured."
            )
        return number

    age: str | float = cell("age")
    for column, years in (("age_months", 1 / 12), ("age_years", 1.0)):
        if cell(column):
            age = tables.required_number(row, columns[column], column) * years
    if "subject" in columns and not cell("subject"):
        raise InputError("The subject is blank. Name each child, so that repeated recordings count as one.")
    if not _holds_values(columns) and not cell("file"):
        raise InputError("The file is blank.")
    by_electrode = {e: {m: value(f"{m}_{e}", m) for m in BY_ELECTRODE} for e in TEN_TWENTY}
    return Entry(
        name=cell("file") or f"line {row.line}",
        subject=cell("subject") or cell("file") or f"line {row.line}",
        age_years=None if age == "" else resolve_age(age).years,
        sex=parse_sex(cell("sex")),
        gestation=cell("gestation") or None,
        file=None if _holds_values(columns) else located(cell("file")),
        stages=located(cell("stages")) if cell("stages") else None,
        sleep=cell("sleep") or None,
        marks=[located(part) for part in cell("marks").split("+") if part],
        values={name: value(name, name) for name in MEASURES},
        electrodes={e: own for e, own in by_electrode.items() if any(v is not None for v in own.values())},
        montage=cell("montage"),
        parameters=cell("parameters"),
        problem=cell("left_out") or None,
    )
