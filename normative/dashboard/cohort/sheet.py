"""What the user has said of a cohort, and of each of its recordings."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec
from msgspec.structs import replace

from normative.base.errors import InputError
from normative.base.sexes import parse_sex
from normative.dashboard.form import Form
from normative.dashboard.services import own_study, services
from normative.dashboard.store import Gone, Study
from normative.protocols.registry import DEFAULT_SPECIES

SLEEP_CHOICES = {
    "scoring": "As scored in each recording's hypnogram",
    "all": "All of each recording is sleep",
    "auto": "Stage it automatically (from age 5)",
}
_changing = threading.RLock()


class Sheet(msgspec.Struct, frozen=True, kw_only=True):
    of_values: bool = False
    """True for a table that came without recordings."""
    columns: list[str] = []
    """The user's own, which can be groups or covariates."""
    notes: list[str] = []
    species: str = DEFAULT_SPECIES
    sleep: str = ""
    reference: str = ""
    by: str = ""
    first: str = ""
    paired: bool = False
    covariates: list[str] = []
    measures: list[str] = []
    measure: str = ""
    """The one that is drawn."""


class Row(msgspec.Struct, frozen=True, kw_only=True):
    """Age, sex and sleep are not here but in the recording's form, which its own page changes too."""

    number: int
    file: int
    """Its place among the dropped files. Only the browser knows their names."""
    cells: dict[str, str] = {}
    doubt: str = ""
    """Why its row of the dropped table was not read."""


@dataclass(frozen=True)
class Member:
    upload: Study
    row: Row

    @property
    def name(self) -> str:
        return f"Recording {self.row.number}"

    def typed(self, sheet: Sheet) -> dict[str, str]:
        """Its cells in the grid. Sleep is blank while it follows the cohort's choice."""
        form = self.upload.form
        sleep = form.spans if form.sleep == "spans" else "" if form.sleep == sheet.sleep else form.sleep
        own = {"subject": form.label, "age": form.age, "gestation": form.gestation, "sex": form.sex}
        columns = {column_id(place): self.row.cells.get(name, "") for place, name in enumerate(sheet.columns)}
        return own | {"sleep": sleep} | columns

    def write(self, sheet: Sheet, typed: Mapping[str, Any]) -> None:
        def cell(name: str) -> str:
            return str(typed.get(name) or "").strip()

        cells = {name: cell(column_id(place)) for place, name in enumerate(sheet.columns)}
        self.upload.save("row", replace(self.row, cells=cells))
        own = {"label": cell("subject"), "age": cell("age"), "gestation": cell("gestation")}
        own |= {"sex": parse_sex(cell("sex")) or cell("sex"), "species": sheet.species}
        self.upload.change_form(
            own | {"reference": sheet.reference} | sleep_fields(cell("sleep") or sheet.sleep)
        )


def column_id(place: int) -> str:
    """The grid would read a dot in a user's name for a column as a path."""
    return f"column_{place}"


def sleep_fields(text: str) -> dict[str, str]:
    if text.lower() in ("", *SLEEP_CHOICES):
        return {"sleep": text.lower(), "spans": ""}
    return {"sleep": "spans", "spans": text}


def check_form(form: Form) -> None:
    if form.protocol.by_age and not form.age.strip():
        raise InputError("It has no age. Type it into the grid.")
    if not form.sleep:
        raise InputError("Say which part is sleep. The detector would count waking alpha as spindles.")
    form.request()


def own_cohort(upload_id: object) -> Study:
    upload = own_study(upload_id)
    if upload.manifest.purpose != "cohort" or not upload.manifest.complete:
        raise Gone
    return upload


def sheet_of(upload: Study) -> Sheet:
    return upload.load("sheet", Sheet) or Sheet()


def change_sheet(upload: Study, **fields: Any) -> Sheet:
    with _changing:
        upload.save("sheet", sheet := replace(sheet_of(upload), **fields))
    return sheet


def members_of(upload: Study) -> list[Member]:
    found = [Member(own, row) for own in services().store.members(upload) if (row := own.load("row", Row))]
    return sorted(found, key=lambda member: member.row.number)


def write_grid(upload: Study, typed: Mapping[str, Any]) -> None:
    """`typed` has the rows, and the choices below them. The first group may be gone, so it is chosen anew."""
    choices = {name: str(typed[name]) for name in ("species", "reference", "sleep")}
    rows = {row["id"]: row for row in typed["rows"]}
    with _changing:
        sheet = change_sheet(upload, first="", **choices)
        for member in members_of(upload):
            if member.upload.id in rows:
                member.write(sheet, rows[member.upload.id])
