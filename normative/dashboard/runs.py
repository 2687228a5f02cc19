"""A study's latest result, with what the viewer and the report need beside it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from normative.analysis.stored import load_result
from normative.base.errors import InputError
from normative.base.spans import Span
from normative.dashboard.store import Study
from normative.figures.viewer import Evidence
from normative.reading.opening import open_recording
from normative.reading.recording import Recording
from normative.results.result import Result
from normative.signals.plan import Plan


@dataclass(frozen=True)
class Run:
    study: Study
    folder: Path

    @cached_property
    def result(self) -> Result:
        return load_result(self.folder / "result.json")

    @cached_property
    def spindles(self) -> pd.DataFrame:
        return self.result.spindle_table()

    @cached_property
    def plan(self) -> Plan | None:
        """None for a result that was opened without its recording."""
        return Study(self.folder).load("plan", Plan)

    @cached_property
    def recording(self) -> Recording:
        scratch = self.folder / "scratch"
        scratch.mkdir(exist_ok=True)
        return open_recording(self.study.files, scratch, Study(self.folder).form.settings().layout)[0]

    def of_detector(self, detector: str) -> "Run":
        """The second protocol's part of this run if it is that one, and else the run itself."""
        second = self.result.second
        return (
            _run_in(self.study, self.folder / "second")
            if second and second.method.detector == detector
            else self
        )

    @property
    def others(self) -> list[Result]:
        """The same child's other results."""
        return [load_result(path) for path in self.study.other_results]

    def evidence(self, channel: str, page: Span) -> Evidence | None:
        names = [own.lead.name for own in self.plan.kept] if self.plan else []
        described = Study(self.folder).load("trace", tuple[str, float])
        if described is None or channel not in names or not (self.folder / "trace.npy").exists():
            return None
        time_s, trace = (np.load(self.folder / name, mmap_mode="r") for name in ("time.npy", "trace.npy"))
        shown = slice(*np.searchsorted(time_s, page))
        return Evidence(
            *described, np.array(time_s[shown]), np.array(trace[names.index(channel), shown], float)
        )


@lru_cache(maxsize=12)
def _run_in(study: Study, folder: Path) -> Run:
    return Run(study, folder)


def latest_run(study: Study) -> Run | None:
    return _run_in(study, runs[-1]) if (runs := study.runs) else None


def require_run(study: Study, name: str | None = None) -> Run:
    """The latest run, or the one of that name."""
    folders = [folder for folder in study.runs if name in (None, folder.name)]
    if not folders:
        raise InputError("This upload has no such result yet. Run the analysis first.")
    return _run_in(study, folders[-1])


def forget_runs() -> None:
    """Nothing of a deleted upload stays in memory."""
    _run_in.cache_clear()
