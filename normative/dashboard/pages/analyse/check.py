"""The check step: what was read, what was repaired, and the means to correct it."""

from contextlib import suppress

from dash import dcc, html

from normative.analysis.overview import ChannelRow, Overview
from normative.base import spans
from normative.base.ages import format_age
from normative.base.errors import InputError
from normative.base.spans import Spans, format_length
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.failures import without_options
from normative.dashboard.form import Form
from normative.dashboard.ids import Action, Analyse, field
from normative.dashboard.marks import hypnogram_of
from normative.dashboard.pages.analyse.scoring import scoring_panel
from normative.dashboard.pages.analyse.state import State
from normative.figures.timeline import timeline_chart
from normative.reading.units import TO_MICROVOLTS
from normative.references.wording import SIMULATED
from normative.staging.hypnogram import Hypnogram

ALL_CHANNELS = "*"
NOT_EEG = "-"


def chosen_sleep(form: Form, hypnogram: Hypnogram | None) -> Spans:
    """What the timeline shades."""
    if form.sleep == "spans":
        with suppress(InputError):  # still being typed
            return spans.parse_spans(form.spans)
    if form.sleep == "scoring" and hypnogram:
        return hypnogram.time_in(form.protocol.sleep.stages)
    return []


def check_panel(state: State) -> list[Component]:
    study, status = state.study, state.status
    overview, form = study.overview, study.form
    checking = status is not None and status.kind == "check"
    if status and checking and status.state == "failed":
        return [
            ui.section(
                "The recording cannot be read yet"
                if status.needs_layout
                else "The recording could not be checked",
                ui.notice(status.message, "error"),
                _layout(form)
                if status.needs_layout or form.sfreq
                else ui.row(
                    ui.uploader("recording", "Choose the files again, all together"),
                    ui.button("Check again", Action.CHECK),
                ),
            )
        ]
    if overview is None:
        return [
            ui.section(
                "The recording",
                ui.small("Reading it. You can fill in the form meanwhile.")
                if state.working
                else ui.button("Check the recording", Action.CHECK),
            )
        ]
    used = [channel for channel in overview.channels if channel.name and not channel.dropped]
    facts = [
        f"{overview.format}, {format_length(overview.length_s)}",
        f"{len(used)} of {len(overview.channels)} channels used",
        f"{overview.montage} montage" if overview.montage else "",
        " and ".join(sorted({f"{channel.sfreq:g} Hz, stored in {channel.unit}" for channel in used})),
    ]
    suggestion = None
    if overview.suggested_age_years is not None and form.protocol.by_age:
        text = (
            f"The dates in the header suggest an age of {format_age(overview.suggested_age_years)}. They "
            "are often dummies."
        )
        suggestion = ui.notice(ui.row(html.Span(text), ui.button("Use this age", Action.USE_AGE, size="xs")))
    return [
        ui.section(
            "The recording",
            ui.notice(f"{SIMULATED}.", "warning") if overview.simulated else None,
            html.P(" · ".join(filter(None, facts)), className="facts"),
            *(ui.notice(without_options(problem), "error") for problem in overview.problems),
            suggestion,
            ui.findings_list(overview.findings) if overview.timeline or overview.findings else None,
            *_timeline(form, overview, hypnogram_of(study)),
            _layout(form) if form.sfreq else None,
            scoring_panel(study, form, overview),
            _channels(form, overview),
        )
    ]


def _timeline(form: Form, overview: Overview, hypnogram: Hypnogram | None) -> list[Component]:
    if overview.timeline is None:
        return []
    chart = timeline_chart(overview.timeline, overview.length_s, hypnogram, chosen_sleep(form, hypnogram))
    return [
        ui.segments(
            field("drag"),
            "Drag on the timeline to mark",
            "sleep",
            {"sleep": "Sleep", "exclude": "Artifact", "restore": "Not artifact"},
        ),
        ui.graph(chart, "Timeline", id=Analyse.TIMELINE, download=False),
        dcc.Store(Analyse.SHADES),
    ]


def _layout(form: Form) -> Component:
    return ui.row(
        ui.text_input(field("sfreq"), "Sampling rate (Hz)", form.sfreq),
        ui.select(field("unit"), "Unit", form.unit, {"": "Choose", **ui.same(TO_MICROVOLTS)}),
        ui.text_input(
            field("channel_names"),
            "Channel names, if the file has none",
            form.channel_names,
            placeholder="F1, F2, P1, P2",
        ),
        ui.button("Read the array", Action.CHECK),
    )


def _standing(channel: ChannelRow) -> str:
    if channel.name is None:
        return "Not analysed"
    return f"Left out: {channel.dropped}" if channel.dropped else f"{channel.clean_share:.0%} clean"


def _channels(form: Form, overview: Overview) -> Component:
    rows = [
        [c.label, c.name or "–", f"{c.sfreq:g}", c.file_unit or "(blank)", c.unit or "–", _standing(c)]
        for c in overview.channels
    ]
    labels = {ALL_CHANNELS: "All channels"} | {
        str(index): channel.label or "(no label)" for index, channel in enumerate(overview.channels)
    }
    corrected = form.electrodes or form.units or form.edits
    return html.Details(
        [
            html.Summary("Channels, electrodes and units"),
            ui.table(
                [
                    ["Label in the file", "Electrode", "Rate (Hz)", "Unit in the file", "Read as", "Quality"],
                    *rows,
                ],
                "Channels",
                tall=True,
            ),
            ui.row(
                ui.select(field("channel"), "Channel to correct", "0", labels, searchable=True),
                ui.select(
                    field("electrode"),
                    "Its electrode",
                    "",
                    {"": "Unchanged", NOT_EEG: "Not EEG", **ui.same(form.protocol.montage.electrodes)},
                ),
                ui.select(field("channel_unit"), "Its unit", "", {"": "Unchanged", **ui.same(TO_MICROVOLTS)}),
                ui.button("Apply", Action.CORRECT),
            ),
            ui.row(
                ui.button("Drop the channel", Action.DROP),
                ui.button("Restore the channel", Action.RESTORE),
                ui.button("Undo all corrections", Action.RESET) if corrected else None,
            ),
            ui.bullets(edit.describe() for edit in form.edits),
        ],
        open=bool(
            corrected or not any(own.name in form.protocol.montage.electrodes for own in overview.channels)
        ),
    )
