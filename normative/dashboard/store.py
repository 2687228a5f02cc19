"""The private folder: each browser's uploads under server-made names, until they are deleted or expire."""

import re
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

import msgspec

from normative.analysis.overview import Overview
from normative.base import storage
from normative.base.errors import InputError
from normative.dashboard.form import Form

T = TypeVar("T")
Purpose = Literal["recording", "results", "scoring", "decisions", "reference", "cohort"]

MOST_UPLOADS = 100
MOST_RECORDINGS = 200
"""Of one cohort, which counts as one upload."""
_ID = re.compile(r"[0-9a-f]{32}")
_SWEEP_S = 30
_changing_form = threading.Lock()


class Gone(InputError):
    def __init__(self) -> None:
        super().__init__(
            "This upload is not here: it was deleted, it expired, or it was sent from another browser. Upload it again."
        )


class Manifest(msgspec.Struct, frozen=True):
    purpose: Purpose
    sizes: dict[str, int]
    expires: float
    complete: bool = False
    cohort: str | None = None
    """The upload that it came in. It goes when that one does."""


@dataclass(frozen=True)
class Study:
    """One upload and everything made from it."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    def load(self, name: str, schema: type[T]) -> T | None:
        try:
            return msgspec.json.decode((self.folder / f"{name}.json").read_bytes(), type=schema)
        except (OSError, msgspec.DecodeError):
            return None

    def save(self, name: str, value: object) -> None:
        storage.write_atomically(self.folder / f"{name}.json", msgspec.json.encode(value))

    def remove(self, name: str) -> None:
        (self.folder / f"{name}.json").unlink(missing_ok=True)

    @property
    def manifest(self) -> Manifest:
        manifest = self.load("manifest", Manifest)
        if manifest is None:
            raise Gone
        return manifest

    @property
    def form(self) -> Form:
        return self.load("form", Form) or Form()

    def change_form(self, fields: Mapping[str, str]) -> None:
        with _changing_form:
            self.save("form", self.form.with_fields(fields))

    def replace_form(self, form: Form) -> None:
        with _changing_form:
            self.save("form", form)

    @property
    def overview(self) -> Overview | None:
        return self.load("overview", Overview)

    @property
    def checked_ns(self) -> int | None:
        """When the overview was written."""
        path = self.folder / "overview.json"
        return path.stat().st_mtime_ns if path.exists() else None

    @property
    def files(self) -> list[Path]:
        return [self.folder / "files" / name for name in self.manifest.sizes]

    @property
    def added_scoring(self) -> Path | None:
        return next(self.folder.glob("scoring.*"), None)

    @property
    def runs(self) -> list[Path]:
        """Finished analyses, the latest last."""
        return sorted(self.folder.glob("run-*"))

    @property
    def other_results(self) -> list[Path]:
        """The same child's other results."""
        return sorted(self.folder.glob("other-*.json"))

    def new_run(self) -> Path:
        return self.folder / f"run-{time.time_ns():020}"


class Store:
    def __init__(self, root: Path, keep_s: float, before_delete: Callable[[Study], None]) -> None:
        self.root, self.keep_s, self._before_delete = root.absolute(), keep_s, before_delete
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot use {root} for uploads: {error.strerror}. Choose another with --data-dir."
            ) from None
        self.sweep()

    def create(self, owner: str, purpose: Purpose, sizes: dict[str, int]) -> Study:
        if len(self.owned(owner)) >= MOST_UPLOADS:
            raise InputError(f"This browser already has {MOST_UPLOADS} uploads. Delete some first.")
        return _made(self.root / owner, Manifest(purpose, sizes, time.time() + self.keep_s))

    def create_member(self, cohort: Study, files: Sequence[Path]) -> Study:
        sizes = {file.name: file.stat().st_size for file in files}
        return _made(
            cohort.folder.parent, Manifest("recording", sizes, cohort.manifest.expires, True, cohort.id)
        )

    def members(self, cohort: Study) -> list[Study]:
        return [study for study, manifest in _manifests(cohort.folder.parent) if manifest.cohort == cohort.id]

    def get(self, owner: str, study_id: str) -> Study:
        if not _ID.fullmatch(study_id):
            raise Gone
        study = Study(self.root / owner / study_id)
        if study.manifest.expires < time.time():
            self.delete(study)
            raise Gone
        return study

    def owned(self, owner: str) -> list[Study]:
        """The latest first, and without the members of cohorts."""
        dated = [(own.expires, study) for study, own in _manifests(self.root / owner) if not own.cohort]
        return [study for expires, study in sorted(dated, key=lambda pair: -pair[0]) if expires > time.time()]

    def delete(self, study: Study) -> None:
        manifest = study.load("manifest", Manifest)
        with suppress(OSError):
            (study.folder / "manifest.json").unlink()  # first, so that nothing can reach what is left
        for member in self.members(study) if manifest and manifest.purpose == "cohort" else ():
            self.delete(member)
        self._before_delete(study)
        shutil.rmtree(study.folder, ignore_errors=True)

    def sweep(self) -> None:
        for owner in _named_by_us(self.root):
            for study in _studies(owner):
                with suppress(OSError):
                    manifest = study.load("manifest", Manifest)
                    if (
                        manifest.expires if manifest else study.folder.stat().st_mtime + _SWEEP_S
                    ) < time.time():
                        self.delete(study)

    def keep_sweeping(self, stopped: threading.Event) -> None:
        while not stopped.wait(min(_SWEEP_S, self.keep_s)):
            self.sweep()


def _made(owner_folder: Path, manifest: Manifest) -> Study:
    study = Study(owner_folder / secrets.token_hex(16))
    for folder in (owner_folder, study.folder, study.folder / "files"):
        folder.mkdir(mode=0o700, exist_ok=True)
    study.save("manifest", manifest)
    return study


def _manifests(owner_folder: Path) -> list[tuple[Study, Manifest]]:
    return [(study, own) for study in _studies(owner_folder) if (own := study.load("manifest", Manifest))]


def _named_by_us(folder: Path) -> Iterator[Path]:
    """Anything else in the folder is not ours to delete."""
    return (path for path in folder.glob("*") if _ID.fullmatch(path.name))


def _studies(owner_folder: Path) -> Iterator[Study]:
    return map(Study, _named_by_us(owner_folder))
