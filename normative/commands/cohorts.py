"""What `analyze` and `build` share when they work through many recordings."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from normative.base.errors import InputError
from normative.cohort.batch import Resources
from normative.cohort.table import Entry
from normative.cohort.worker import Outcome


def resources_of(arguments: Namespace) -> Resources:
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError("--workers must be at least 1.")
    beside = Path(arguments.out).parent / ".spindle-norms-cache" if arguments.out not in (None, "-") else None
    return Resources(
        arguments.workers, arguments.scheduler, Path(arguments.cache) if arguments.cache else beside
    )


def list_left_out(entries: Sequence[Entry], outcomes: Sequence[Outcome]) -> None:
    for entry, outcome in zip(entries, outcomes, strict=True):
        if outcome.problem:
            print(f"Left out {entry.name}: {outcome.problem}", file=sys.stderr)
    if cached := sum(outcome.cached for outcome in outcomes):
        print(f"{cached} of {len(outcomes)} recordings came from the cache.", file=sys.stderr)
