"""Recordings with marked spindles, prepared exactly as for an analysis."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from normative.analysis.pipeline import opened, plan_recording
from normative.base.errors import InputError
from normative.cohort.batch import task_for
from normative.cohort.entry import Entry
from normative.cohort.marks import read_marks
from normative.protocols.latent_state.features import SFREQ
from normative.protocols.latent_state.training import Stretch, marked_stretches
from normative.signals.preparation import prepare

_ANY_AGE = "18y"


def load_marked(
    entries: Sequence[Entry], options: Mapping[str, Any], warn: Callable[[str], object]
) -> dict[str, list[Stretch]]:
    """By subject. A bad row stops the work: a detector must not be trained on less than was meant."""
    subjects: dict[str, list[Stretch]] = {}
    for entry in entries:
        try:
            subjects.setdefault(entry.subject, []).extend(_stretches(entry, options, warn))
        except InputError as error:
            raise InputError(f"{entry.name}: {error}") from None
    return subjects


def _stretches(entry: Entry, options: Mapping[str, Any], warn: Callable[[str], object]) -> list[Stretch]:
    # Only automatic staging depends on the age.
    task = task_for(entry, {**options, "age": None if options.get("auto_stage") else _ANY_AGE}, None)
    if not entry.marks:
        raise InputError("It has no marks. Add a marks column that names each recording's file of spindles.")
    with opened(task.file, task.stages, task.request.settings) as (recording, stages):
        montage, sleep, plan = plan_recording(recording, stages, task.request)
        for finding in (*recording.findings, *montage.findings, *sleep.findings, *plan.findings):
            if finding.level == "warning":
                warn(f"{entry.name}: {finding.message}")
        marks = read_marks(entry.marks, [channel.lead.name for channel in plan.channels])
        stretches = marked_stretches(prepare(recording, plan, SFREQ), marks)
    if not any(stretch.marks for stretch in stretches):
        raise InputError("None of its marks lies in clean sleep. Check their unit, and which part is sleep.")
    return stretches
