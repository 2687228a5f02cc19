"""A cohort from a table, a BIDS folder, or a folder of recordings."""

import json
import re
from dataclasses import replace
from pathlib import Path

from normative.base import tables
from normative.base.ages import DAYS_A_YEAR, resolve_age
from normative.base.errors import InputError
from normative.cohort.table import COLUMNS, Entry, lists_recordings, parse_sex, read_table
from normative.reading.bundle import format_of

_RECORDING_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".lay", ".eeg")
_BIDS_COLUMNS = {
    "key": ["filename", "session id", "participant id"],
    "age": ["age", "age years", "age acq time"],
    "age_months": COLUMNS["age_months"],
    "sex": COLUMNS["sex"],
    "gestation": COLUMNS["gestation"],
}
_YEARS_IN = {"year": 1.0, "month": 1 / 12, "week": 7 / DAYS_A_YEAR, "day": 1 / DAYS_A_YEAR}


def table_of(path: Path) -> Path | None:
    """The table that lists a cohort: the path itself, or the only one in a folder that is not BIDS."""
    if not path.is_dir():
        return path
    listings = [] if (path / "participants.tsv").is_file() else list(filter(lists_recordings, path.iterdir()))
    return listings[0] if len(listings) == 1 else None


def read_cohort(path: Path, *, files: bool = False) -> list[Entry]:
    if table := table_of(path):
        return read_table(table, files=files)
    if (path / "participants.tsv").is_file():
        found = sorted(file for file in path.glob("sub-*/**/*_eeg.*") if _is_recording(file))
        entries = [_bids_entry(path, file) for file in found]
    else:
        entries = [
            Entry(f.name, f.name, file=f.absolute()) for f in sorted(path.iterdir()) if _is_recording(f)
        ]
    if not entries:
        raise InputError(
            "The folder holds no recording. Give a BIDS folder, a folder of EEG files, or a table."
        )
    return entries


def _is_recording(file: Path) -> bool:
    """A damaged file counts, so that it is listed with its reason. A hypnogram or a companion file does not."""
    if file.suffix.lower() not in _RECORDING_SUFFIXES or file.name.startswith("."):
        return False
    try:
        with file.open("rb") as opened:
            annotations_only = b"Annotations" in opened.read(272)[256:]
        return format_of(file) is not None or not (annotations_only or file.suffix.lower() == ".eeg")
    except (InputError, OSError):
        return True


def _bids_entry(root: Path, file: Path) -> Entry:
    subject = file.relative_to(root).parts[0]
    entry = Entry(file.relative_to(root).as_posix(), subject, file=file.absolute())
    session = re.search(r"ses-[^_]+", file.name)
    try:
        # From the least to the most particular: the participant, the session, the scan.
        rows = [_bids_row(root, root / "participants.tsv", subject)]
        rows += [
            _bids_row(root, table, session[0]) for table in (root / subject).glob("*_sessions.tsv") if session
        ]
        rows += [_bids_row(root, table, file.name) for table in sorted((root / subject).rglob("*_scans.tsv"))]
        ages = [age for age, _ in rows]
        if all(age is None for age in ages[1:]) and len(list((root / subject).glob("ses-*"))) > 1:
            raise InputError(
                "The subject has several sessions but one age. Add an age column to its _sessions.tsv."
            )
        age_years = next((age for age in reversed(ages) if age is not None), None)
        weeks = rows[0][1].get("gestation", "")
        return replace(
            entry,
            age_years=age_years,
            sex=parse_sex(rows[0][1].get("sex", "")),
            gestation=None if weeks.lower() in tables.MISSING else weeks,
        )
    except InputError as error:
        return replace(entry, problem=str(error))


def _bids_row(root: Path, table: Path, key: str) -> tuple[float | None, dict[str, str]]:
    """The age in years and the other cells that a BIDS table gives for a participant, session or file."""
    found = tables.find_header(
        tables.read_rows(table, what=table.name), _BIDS_COLUMNS, lambda names: "key" in names
    )
    columns, body = found or ({}, [])
    row = next((row for row in body if row.get(columns["key"]).rpartition("/")[2] == key), None)
    if row is None:
        return None, {}
    column, years = ("age_months", 1 / 12) if "age_months" in columns else ("age", _age_unit(root, table))
    age = tables.number(row.get(columns.get(column)))
    return None if age is None else resolve_age(age * years).years, {
        name: row.get(column) for name, column in columns.items()
    }


def _age_unit(root: Path, table: Path) -> float:
    """Years, unless the table's sidecar, or one that it inherits from above, says otherwise."""
    kind = table.stem.rpartition("_")[2]
    for folder in (folder for folder in table.parents if folder.is_relative_to(root)):
        for sidecar in folder.glob(f"*{kind}.json"):
            try:
                columns = {
                    tables.fold(name): own
                    for name, own in json.loads(tables.decode(sidecar.read_bytes())).items()
                }
                age: dict[str, object] = next(
                    (columns[name] for name in _BIDS_COLUMNS["age"] if name in columns), {}
                )
                said = {key.lower(): str(text).lower() for key, text in age.items()}
            except (ValueError, AttributeError):
                raise InputError(f"{sidecar.name} is not a valid sidecar. Mend it.") from None
            units = [unit for unit in _YEARS_IN if unit in said.get("units", said.get("description", ""))]
            if len(units) == 1:
                return _YEARS_IN[units[0]]
            if units or "units" in said:
                raise InputError(
                    f"{sidecar.name} gives the age no clear unit. Set Units to years, months, weeks or days."
                )
    return 1.0
