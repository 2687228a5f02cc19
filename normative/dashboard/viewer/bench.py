"""What the viewer is looking at, and from where."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import msgspec
from msgspec.structs import replace

from normative.analysis.judging import Judged, judge
from normative.analysis.traces import Filters, fitting_gain_uv, read_traces
from normative.base.errors import InputError
from normative.base.settings import Settings
from normative.base.spans import Span
from normative.dashboard import marks
from normative.dashboard.runs import Run, recording_of, require_run
from normative.dashboard.store import Study
from normative.protocols.contract import Protocol
from normative.protocols.registry import protocol_named, protocol_of
from normative.reading.recording import Recording
from normative.signals.chains import Chains, montages
from normative.signals.plan import Plan
from normative.staging.hypnogram import Hypnogram
from normative.staging.scoring import epoch_at, grid_start_s

PAGES_S = (10, 15, 20, 30)
_FEWEST_LINES_FOR_CHAINS = 8


class View(msgspec.Struct, frozen=True, kw_only=True):
    """A tab sends its own with every request, so that a key acts on what that tab shows."""

    start_s: float = 0
    seconds: Literal[10, 15, 20, 30] = 15
    montage: str = ""
    gain: int = 100
    high_pass: float = 0.5
    low_pass: float = 70
    notch: float = 0
    channel: str = ""
    chosen: Span | None = None
    """The spindle on `channel` that a decision would be about."""
    order: Literal["time", "channel", "random"] = "time"
    dragging: Literal["add", "mark"] = "add"
    stretch: str = ""

    @property
    def page(self) -> Span:
        return self.start_s, self.start_s + self.seconds


@dataclass(frozen=True)
class Bench:
    """With a `run`, one detector's spindles are reviewed. Without, the sleep is scored."""

    study: Study
    recording: Recording
    protocol: Protocol
    plan: Plan | None
    run: Run | None = None

    @classmethod
    def for_scoring(cls, study: Study) -> "Bench":
        overview, settings = study.overview, study.load("checked", Settings)
        if overview is None or settings is None:
            raise InputError("The recording has not been read yet. Wait for its check.")
        return cls(
            study, recording_of(study, settings.layout), protocol_named(settings.protocol), overview.plan
        )

    @classmethod
    def for_review(cls, study: Study, run_name: str, detector: str) -> "Bench":
        whole = require_run(study, run_name)
        run = whole.of_detector(detector)
        if run.plan is None:
            raise InputError(
                "A saved result holds no signal. Upload the recording again to see its spindles."
            )
        return cls(study, whole.recording, protocol_of(run.result), run.plan, run)

    @cached_property
    def montages(self) -> dict[str, Chains]:
        return montages(self.recording, self.plan, analysed=self.run is not None)

    @cached_property
    def channels(self) -> list[str]:
        return self.protocol.in_reading_order(
            [own.lead.name for own in self.plan.channels] if self.plan else []
        )

    @cached_property
    def base(self) -> Hypnogram | None:
        return marks.base_hypnogram(self.study)

    @cached_property
    def grid_s(self) -> float:
        return grid_start_s(self.base, self.protocol.sleep.epoch_s)

    def epoch_at(self, time_s: float) -> Span:
        return epoch_at(time_s, self.protocol.sleep.epoch_s, self.grid_s, self.recording.end_s)

    def judged(self) -> Judged:
        if self.run is None or self.plan is None:
            raise InputError("There are no spindles to review yet. Run the analysis first.")
        decisions = marks.decisions_of(self.study)
        return judge(self.run.spindles, decisions, self.plan.clean, self.protocol.longest_added_s)

    def last_view(self) -> View:
        """Where the reader left off, so that a reload or a new run does not lose the place."""
        return self.fitting(self.study.load(self._view_name, View) or self._first_view())

    def remember(self, view: View) -> None:
        self.study.save(self._view_name, view)

    def fitting(self, view: View) -> View:
        """With only what this recording has."""
        channel = next((name for name in (view.channel, "C3", *self.channels) if name in self.channels), "")
        return replace(
            view,
            start_s=min(max(0.0, view.start_s), max(0.0, self.recording.end_s - 0.5)),
            montage=view.montage if view.montage in self.montages else self._usual_montage(),
            gain=max(1, view.gain),
            channel=channel if self.run else "",
            chosen=view.chosen if channel == view.channel else None,
        )

    @property
    def _view_name(self) -> str:
        return f"view-{'review' if self.run else 'scoring'}-{self.protocol.name}"

    def _usual_montage(self) -> str:
        if self.run:
            return "analysed"
        lines = sum(bool(line.channels) for chain in self.montages.get("longitudinal", []) for line in chain)
        return "longitudinal" if lines >= _FEWEST_LINES_FOR_CHAINS else "recorded"

    def _first_view(self) -> View:
        mains_hz = [hz for hz in (50, 60) if self.plan and hz in self.plan.mains_hz]
        start_s, end_s = max(
            self.plan.pieces if self.plan else self.recording.spans, key=lambda own: own[1] - own[0]
        )
        chains, middle_s = self.montages[self._usual_montage()], (start_s + end_s) / 2
        sample = read_traces(
            self.recording, self.plan, self.protocol.sfreq, chains, (middle_s, middle_s + 30), Filters(0.5)
        )
        first = {
            "gain": fitting_gain_uv(sample),
            "order": "random" if self.protocol.reviews_by_eye else "time",
            "notch": mains_hz[0] if mains_hz else 0,
            "start_s": self.plan.pieces[0][0] if self.run and self.plan else self.grid_s,
            "seconds": 15
            if self.run
            else min(PAGES_S, key=lambda own: abs(own - self.protocol.sleep.epoch_s)),
        }
        return msgspec.convert(first, View)
