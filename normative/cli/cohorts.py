"""What `analyze` and `build` share when they work through many recordings."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from normative.base.errors import InputError
from normative.cohort.batch import Resources
from normative.cohort.folder import read_cohort, table_of
from normative.cohort.table import Entry, table_warnings
from normative.cohort.task import Outcome
from normative.signals.montage import listed


def resources_of(arguments: Namespace) -> Resources:
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError("--workers must be at least 1.")
    beside = Path(arguments.out).parent / ".spindle-norms-cache" if arguments.out not in (None, "-") else None
    return Resources(
        arguments.workers, arguments.scheduler, Path(arguments.cache) if arguments.cache else beside
    )


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def entries_of(path: str, *, files: bool) -> list[Entry]:
    entries, table = read_cohort(Path(path), files=files), table_of(Path(path))
    for note in table_warnings(table) if table else ():
        warn(note)
    return entries


def report_problems(entries: Sequence[Entry], outcomes: Sequence[Outcome]) -> None:
    warned: dict[str, list[str]] = {}
    for entry, outcome in zip(entries, outcomes, strict=True):
        if outcome.problem:
            print(f"Left out {entry.name}: {outcome.problem}", file=sys.stderr)
        for finding in outcome.result.findings if outcome.result and not outcome.problem else ():
            if finding.level == "warning":
                warned.setdefault(finding.message, []).append(entry.name)
    for message, names in warned.items():
        warn(f"{listed(names)}: {message}")
    if cached := sum(outcome.cached for outcome in outcomes):
        print(f"{cached} of {len(outcomes)} recordings came from the cache.", file=sys.stderr)
