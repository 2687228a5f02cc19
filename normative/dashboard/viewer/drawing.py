"""The parts of the viewer, drawn from the bench and the view."""

from contextlib import suppress
from dataclasses import replace

import msgspec
import pandas as pd

from normative.analysis.closeup import close_up
from normative.analysis.judging import Judged
from normative.analysis.review import share_text
from normative.analysis.traces import Filters, read_traces
from normative.base import spans
from normative.base.errors import InputError
from normative.base.spans import Spans, format_clock, format_length
from normative.dashboard import marks
from normative.dashboard.runs import Run
from normative.dashboard.viewer.bench import Bench, View
from normative.dashboard.viewer.commands import chosen_row
from normative.figures.closeup import closeup_figure
from normative.figures.eeg import Page, eeg_page
from normative.figures.strip import strip
from normative.signals.planning import cut_at_joins
from normative.staging.scoring import with_epochs
from normative.staging.vocabulary import STAGE_NAMES

_DECIDED = {"": "no decision yet", "accept": "accepted", "reject": "rejected", "add": "added by you"}


class Drawn(msgspec.Struct, frozen=True):
    pictures: dict[str, str]
    """SVG."""
    texts: dict[str, str]


def draw(bench: Bench, view: View, width: int) -> Drawn:
    stages = _stages(bench)
    page, judged = _page(bench, view, stages), bench.judged() if bench.run else None
    pictures, texts = {"closeup": ""}, {"channel": view.channel}
    if bench.run and bench.plan and judged:
        table, row = judged.table, chosen_row(judged.table, view)
        page = replace(
            page,
            spindles=table[(table["end_s"] > view.start_s) & (table["start_s"] < view.page[1])],
            evidence=bench.run.evidence(view.channel, view.page),
        )
        texts |= {
            "status": _review_status(judged) + _sample_status(bench.run, view, judged),
            "spindle": _described(row),
        }
        if row is not None and view.chosen:
            near = close_up(bench.recording, bench.plan, bench.protocol, view.channel, view.chosen)
            pictures["closeup"] = closeup_figure(near)
    else:
        page = replace(page, epoch=bench.epoch_at(view.start_s))
        texts["status"] = _scoring_status(bench, view, stages)
    pictures["page"] = eeg_page(page, width)
    pictures["strip"] = strip(
        bench.recording.end_s,
        view.page,
        width,
        levels=[] if judged else list(bench.protocol.sleep.keys),
        stages=stages,
        annotations_s=[mark.onset_s for mark in bench.recording.annotations],
        spindles_s=judged.kept["start_s"].to_numpy(float) if judged else None,
        analysed=bench.plan.pieces if bench.plan else [],
    )
    return Drawn(pictures, texts)


def _stages(bench: Bench) -> dict[str, Spans]:
    if bench.run:
        return bench.run.result.recording.stages
    hypnogram = with_epochs(bench.base, marks.scored_epochs(bench.study))
    return hypnogram.within(bench.recording.spans) if hypnogram else {}


def _page(bench: Bench, view: View, stages: dict[str, Spans]) -> Page:
    recording, (start_s, end_s), stretch = bench.recording, view.page, None
    with suppress(InputError):  # none, or still being typed
        stretch = spans.parse_spans(view.stretch)[0]
    filters = Filters(view.high_pass, view.low_pass, view.notch)
    chains = bench.montages[view.montage]
    annotations = [
        mark
        for mark in recording.annotations
        if mark.text.strip() and mark.onset_s < end_s and mark.onset_s + mark.duration_s >= start_s
    ]
    return Page(
        span=view.page,
        chains=read_traces(recording, bench.plan, bench.protocol.sfreq, chains, view.page, filters),
        gain_uv=view.gain,
        unused=bench.plan.unused_in(view.page) if bench.plan else {},
        joins=[start for start, _ in cut_at_joins(recording, [view.page]) if start > start_s + 1e-3],
        annotations=sorted(annotations, key=lambda mark: mark.onset_s),
        stages=stages,
        channel=view.channel,
        chosen=view.chosen,
        stretch=stretch,
    )


def _scoring_status(bench: Bench, view: View, stages: dict[str, Spans]) -> str:
    if not stages:
        return "Nothing is scored yet. Press a stage's key to score this epoch and go to the next."
    (start_s, end_s), rules = bench.epoch_at(view.start_s), bench.protocol.sleep
    here = [
        STAGE_NAMES.get(name, name) for name, own in stages.items() if spans.touching(own, (start_s, end_s))
    ]
    scored_s = sum(map(spans.total_s, stages.values()))
    sleep_s = sum(spans.total_s(own) for name, own in stages.items() if name in rules.stages)
    last = " (the last)" if end_s >= bench.recording.end_s else ""
    return (
        f"Epoch {format_clock(start_s)} to {format_clock(end_s)}{last}: {' and '.join(here) or 'not scored'}. "
        f"Scored: {format_length(scored_s)} of {format_length(spans.total_s(bench.recording.spans))}, "
        f"with {format_length(sleep_s)} of {rules.name}."
    )


def _review_status(judged: Judged) -> str:
    if not len(judged.table):
        return "No spindle was found."
    return (
        f"Reviewed: {share_text(judged.share_reviewed)} of {judged.detections} detections. "
        f"{judged.count('accept')} accepted, {judged.count('reject')} rejected, {judged.count('add')} added."
    )


def _sample_status(run: Run, view: View, judged: Judged) -> str:
    waiting = run.ranks[(judged.table["decision"] == "").to_numpy()[: len(run.ranks)]]
    return (
        f" The random sample is the first {waiting.min() - 1}."
        if view.order == "random" and len(waiting)
        else ""
    )


def _described(row: pd.Series | None) -> str:
    if row is None:
        return "Click a spindle, or press ↓, to see it from near."
    facts = [f"{row['channel']} at {format_clock(row['start_s'])}", f"{row['duration_s']:.2f} s"]
    if pd.notna(row.get("frequency_hz")):
        facts.append(f"{row['frequency_hz']:.1f} Hz")
    return f"{', '.join(facts)}: {_DECIDED[row['decision']]}"
