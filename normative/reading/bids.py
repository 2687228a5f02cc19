"""BIDS file names, and which sidecars a recording inherits."""

import re
from pathlib import Path

_ENTITY = r"[^\W_]+-[^\W_]+"


def entities_of(name: str) -> frozenset[str] | None:
    """The parts such as `sub-01` of `sub-01_task-rest_eeg.edf`. None for a name of another form."""
    match = re.fullmatch(rf"((?:{_ENTITY}_)*)[a-z]+\.\w+", name.lower())
    return frozenset(filter(None, match[1].split("_"))) if match else None


def applies_to(sidecar: str, name: str) -> bool:
    """A sidecar applies to every file that has all of its entities."""
    own, theirs = entities_of(sidecar), entities_of(name)
    return own is not None and bool(theirs) and own <= (theirs or set())


def folders_above(path: Path) -> list[Path]:
    """From the file's own up to the dataset's root, which holds the subject's folder."""
    parents = list(path.absolute().parents)[:4]
    subject = next(
        (place for place, folder in enumerate(parents[:3]) if folder.name.startswith("sub-")), None
    )
    return parents[: 1 if subject is None else subject + 2]


def inherited(path: Path, ending: str, folders: list[Path]) -> list[Path]:
    """The sidecars such as `channels.tsv` that apply to a file, the nearest and most particular first."""
    found = []
    for folder in folders:
        named = [file for file in folder.glob(f"*{ending}") if file.name.rpartition("_")[2] == ending]
        own = [file for file in named if applies_to(file.name, path.name)]
        found += sorted(own, key=lambda file: -len(file.name))
    return found
