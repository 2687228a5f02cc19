"""Turn the files that were dropped on the Study page into a table of values, or into one upload for each recording."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from normative.base.errors import InputError, counted
from normative.base.tables import fold
from normative.cohort.comparing.comparison import read_study
from normative.cohort.comparing.plan import Question
from normative.cohort.entry import Cohort, Entry
from normative.cohort.table import lists_recordings, read_table
from normative.dashboard.cohort.sheet import Row, Sheet, sleep_fields
from normative.dashboard.form import Form
from normative.dashboard.services import services
from normative.dashboard.store import MOST_RECORDINGS, Study
from normative.protocols.registry import DEFAULT_SPECIES, all_species
from normative.reading.bundle import goes_with, is_recording, neutral_name

_NAMES_OF_GROUPS = ("group", "arm", "condition", "diagnosis")


def subjects_of(names: Sequence[str]) -> list[int]:
    """For each file a number, which the files of one BIDS subject share. The names themselves are not kept."""
    keys = [found[0] if (found := re.match(r"sub-[^_.]+", name.lower())) else name for name in names]
    return [keys.index(key) for key in keys]


def take_in(upload: Study) -> None:
    files = upload.files
    recordings = [file for file in files if is_recording(file) or file.suffix == ".zip"]
    if len(recordings) > MOST_RECORDINGS:
        raise InputError(
            f"These are {len(recordings)} recordings, and the limit here is {MOST_RECORDINGS}. "
            "Analyse them with `spindle-norms analyze --out`, and drop that table."
        )
    upload.save("sheet", _of_recordings(upload, recordings) if recordings else _of_values(upload))


def values_of(upload: Study) -> Cohort:
    """Without the names of files, which must not reach a page or a download."""
    cohort = read_study(upload.files[0], Question())
    numbered = {entry.name: f"Row {number}" for number, entry in reversed(list(enumerate(cohort.entries, 1)))}
    entries = [
        replace(entry, name=f"Row {number}", subject=numbered.get(entry.subject, entry.subject))
        for number, entry in enumerate(cohort.entries, 1)
    ]
    return replace(cohort, entries=entries)


def _of_values(upload: Study) -> Sheet:
    if len(upload.files) > 1:
        raise InputError("None of these files is a recording. Drop recordings, or one table of values alone.")
    entries = values_of(upload).entries
    if any(entry.file for entry in entries):
        raise InputError(
            "This table names recordings and has no values. Drop the recordings together with it."
        )
    columns = _users_columns(entries)
    stated = (
        text.lower() for entry in entries for name, text in entry.others.items() if fold(name) == "species"
    )
    species = next((own for own in stated if own in all_species()), DEFAULT_SPECIES)
    return Sheet(of_values=True, columns=columns, by=_likely_groups(columns), species=species)


def _users_columns(entries: Sequence[Entry]) -> list[str]:
    """In the rows of `analyze --out` they stand before what was measured."""
    names = dict.fromkeys(name for entry in entries for name in entry.others)
    return list(takewhile(lambda name: name not in ("simulated", "analysed_minutes"), names))


def _likely_groups(columns: Sequence[str]) -> str:
    return next((name for name in columns if fold(name) in _NAMES_OF_GROUPS), "")


def _of_recordings(upload: Study, recordings: Sequence[Path]) -> Sheet:
    files = upload.files
    rest = [file for file in files if file not in recordings]
    tables = [file for file in rest if lists_recordings(file)]
    if len(tables) > 1:
        raise InputError(f"{len(tables)} of these files are tables of recordings. Drop only one with them.")
    listing = read_table(tables[0], files=True) if tables else Cohort([])
    entries = {neutral_name(entry.name): entry for entry in listing.entries}
    if len(entries) < len(listing.entries):
        raise InputError(
            "The table names a file twice, or two files of one name. Give each a row and a name of its own."
        )
    subject_of = dict(zip(files, upload.load("subjects", list[int]) or [], strict=True))
    subjects, used = list(dict.fromkeys(subject_of[file] for file in recordings)), {*recordings, *tables}
    for number, file in enumerate(recordings, 1):
        entry = entries.get(file.name) or Entry("", "")
        stages = neutral_name(entry.stages.name) if entry.stages else None
        beside = [own for own in rest if own not in tables and (goes_with(own, file) or own.name == stages)]
        used |= {*beside}
        member = services().store.create_member(upload, [file, *beside])
        file.rename(member.files[0])
        for source, target in zip(beside, member.files[1:], strict=True):
            shutil.copyfile(source, target)  # a BIDS sidecar may serve several recordings
        doubt = "Its row of the table could not be read: fill it in here." if entry.problem else ""
        member.save("row", Row(number=number, file=files.index(file), cells=entry.others, doubt=doubt))
        member.replace_form(_form_of(entry, f"Subject {subjects.index(subject_of[file]) + 1}"))
    for file in rest:
        file.unlink()
    columns = _users_columns(listing.entries)
    columns = columns if _likely_groups(columns) else ["group", *columns]
    notes = _unused(len({*files} - used), len(entries.keys() - {own.name for own in recordings}), listing)
    return Sheet(columns=columns, by=_likely_groups(columns), notes=list(notes))


def _form_of(entry: Entry, subject: str) -> Form:
    years = entry.age_years
    age = "" if years is None else f"{12 * years:.4g}m" if years < 2 else f"{years:.4g}y"
    label = subject if entry.subject in ("", entry.name) else entry.subject
    form = Form(label=label, age=age, gestation=entry.gestation or "", sex=entry.sex or "")
    return form.with_fields(sleep_fields(entry.sleep or ("scoring" if entry.stages else "")))


def _unused(files: int, rows: int, listing: Cohort) -> Iterator[str]:
    if files:
        yield (
            f"Not used: {counted(files, 'file')} that no recording goes with. A hypnogram needs its recording's name, "
            "or a stages column in the table."
        )
    if rows:
        yield f"Not used: {counted(rows, 'row')} of the table whose recording was not dropped."
    if any(entry.review for entry in listing.entries):
        yield "The table's decisions are not applied here. Load each on its recording's EEG tab."
