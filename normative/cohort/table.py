"""A cohort's table: one row for each recording, naming its file or giving its values."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from normative.base import tables
from normative.base.ages import resolve_age
from normative.base.electrodes import TEN_TWENTY
from normative.base.errors import InputError, quoted
from normative.base.measures import BY_ELECTRODE, MEASURES
from normative.base.tables import MISSING, Row, fold
from normative.references.model import Values

Sex = Literal["F", "M"]

_SEXES: dict[str, Sex] = {
    **dict.fromkeys(("f", "female", "girl", "w"), "F"),
    **dict.fromkeys(("m", "male", "boy"), "M"),
}
_UNITS = {
    "rate": "per min",
    "duration": "s",
    "percentage": "percent",
    "frequency": "hz",
    "isi": "s",
    "lag": "s",
}
_FOOTERS = ("mean", "average", "median", "sd", "std", "total", "sum")
COLUMNS = {
    "file": ["file", "filename", "file name", "path", "recording"],
    "subject": [
        "subject",
        "subject id",
        "participant id",
        "participant",
        "child",
        "patient",
        "patient id",
        "id",
    ],
    "age_years": ["age years", "age in years", "age y"],
    "age_months": ["age months", "age in months"],
    "age": ["age"],
    "sex": ["sex", "gender"],
    "gestation": [
        "gestation",
        "gestation weeks",
        "gestational age",
        "gestational age weeks",
        "ga",
        "ga weeks",
    ],
    "born": ["born", "birth date", "date of birth"],
    "recorded": ["recorded", "recording date"],
    "stages": ["stages", "stages file", "hypnogram", "hypnogram file"],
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
    """A number such as 1 means either, so it is no sex."""
    return _SEXES.get(fold(text))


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


def _without_measures(columns: dict[str, int]) -> dict[str, int]:
    return {name: column for name, column in columns.items() if name.partition("_")[0] not in MEASURES}


def _parse(path: Path) -> tuple[list[str], dict[str, int], list[Row]]:
    """The header's cells, the known columns, and the rows of recordings."""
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
    if "file" in columns and "rate" not in columns:
        columns = _without_measures(columns)  # beside files, a duration is the recording's
    header = next(
        (row for row in reversed(rows) if body and row.line < body[0].line and row.cells[0][:2] != "# "), None
    )
    if any(fold(row.cells[0]) in _FOOTERS for row in body):  # alone, Min and Max are children's names
        body = [row for row in body if fold(row.cells[0]) not in (*_FOOTERS, "min", "max")]
    if not body or header is None:
        raise InputError("The table has a header but no rows. Add one for each recording.")
    return header.cells, columns, body


def table_warnings(path: Path) -> list[str]:
    """What was in the table and is not used, since a misspelt column would otherwise pass unseen."""
    header, columns, body = _parse(path)
    unused = [quoted(cell) for index, cell in enumerate(header) if cell and index not in columns.values()]
    sexes = {row.get(columns.get("sex")) for row in body}
    unread = sorted(quoted(sex) for sex in sexes if sex.lower() not in MISSING and not parse_sex(sex))
    notes = {
        f"Columns not used: {', '.join(unused)}.": bool(unused),
        "There is no subject column, so each row counts as another child.": "subject" not in columns,
        f"The sexes {', '.join(unread[:5])} are not F or M and count as unknown.": bool(unread),
    }
    return [note for note, applies in notes.items() if applies]


def read_table(path: Path, *, files: bool = False) -> list[Entry]:
    """With `files`, the rows are recordings even if the table also has their values."""
    header, columns, body = _parse(path)
    if files and "file" in columns:
        columns = _without_measures(columns)
        columns.pop("left_out", None)
    entries = []
    for row in body:
        try:
            if len(row.cells) > len(header):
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


def _age(row: Row, columns: dict[str, int], cell: Callable[[str], str]) -> float | None:
    years, months = (
        tables.required_number(row, columns[n], n) if cell(n) else None for n in ("age_years", "age_months")
    )
    if months is None:
        given = cell("age") if years is None else years
        if given == "":
            return resolve_age(born=cell("born"), recorded=cell("recorded")).years if cell("born") else None
        return resolve_age(given).years
    if years is not None and years % 1 == 0 and months < 12:  # 7 years and 3 months
        return resolve_age(years + months / 12).years
    if years is not None and abs(years - months / 12) >= 1:
        raise InputError(f"The ages of {years:g} years and {months:g} months disagree. Keep one column.")
    return resolve_age(months / 12).years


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

    if "subject" in columns and not cell("subject"):
        raise InputError("The subject is blank. Name each child, so that repeated recordings count as one.")
    if not _holds_values(columns) and not cell("file"):
        raise InputError("The file is blank.")
    by_electrode = {e: {m: value(f"{m}_{e}", m) for m in BY_ELECTRODE} for e in TEN_TWENTY}
    return Entry(
        name=cell("file") or f"line {row.line}",
        subject=cell("subject") or cell("file") or f"line {row.line}",
        age_years=_age(row, columns, cell),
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
