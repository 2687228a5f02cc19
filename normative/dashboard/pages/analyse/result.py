"""The result: the answer first, the detail below it."""

from collections.abc import Sequence
from typing import Any

from dash import Input, Output, State, callback, dcc, html, no_update

from normative.base.ages import format_age
from normative.base.flag import Flag
from normative.base.measures import MEASURES
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.ids import Action, Analyse
from normative.dashboard.pages.analyse.animal import animal_sections
from normative.dashboard.pages.analyse.cards import card, growth
from normative.dashboard.pages.analyse.scalp import scalp_section
from normative.dashboard.pages.analyse.sleep_study import sleep_study_section
from normative.dashboard.pages.analyse.status import time_left
from normative.dashboard.pages.analyse.viewer import Viewpoint, review_section
from normative.dashboard.runs import Run
from normative.dashboard.services import shown_run
from normative.figures.course import course_chart
from normative.protocols.registry import protocol_of
from normative.references import wording
from normative.report import rows, sleep_study
from normative.report.placements import ranked_value
from normative.results.result import Result

_DETAIL_AFTER_MS = 400


def result_view(run: Run, viewpoint: Viewpoint | None) -> list[Component]:
    result, files = run.result, f"/api/studies/{run.study.id}"
    actions = ui.row(
        ui.download("Report (PDF)", f"{files}/report.pdf?run={run.folder.name}", primary=True),
        ui.download("Result (JSON)", f"{files}/result.json?run={run.folder.name}"),
        ui.download("Spindles (CSV)", f"{files}/spindles.csv?run={run.folder.name}"),
        ui.button("Change settings", Action.SET_UP) if run.plan else None,
        ui.button("Delete", Action.DELETE),
    )
    warnings = [
        ui.notice(finding.message, "warning")
        for finding in rows.findings_beside_flags(result)
        if finding.level == "warning"
    ]
    lead = html.Section(
        [
            ui.row(
                html.H1(
                    [
                        result.label or "Result",
                        html.Span("Simulated", className="grade simulated") if result.simulated else None,
                    ]
                ),
                actions,
                kind="title-row",
            ),
            html.Div(
                [
                    *(_flag(run, flag) for flag in result.flags),
                    html.P(rows.conclusion(result), className="answer"),
                ],
                className="summary",
            ),
            html.P(" · ".join(rows.facts(result)), className="facts"),
            *warnings,
            ui.small(f"{wording.DISCLAIMER} This upload is deleted in {time_left(run.study)}."),
        ],
        className="panel",
    )
    top = _child_sections(run) if protocol_of(result).by_age else animal_sections(result)
    # The answer is drawn first and the detail follows. After an edit the user is in the detail, so it comes at once.
    detail = (
        _detail(run, viewpoint)
        if viewpoint
        else dcc.Interval(Analyse.SOON, _DETAIL_AFTER_MS, max_intervals=1)
    )
    return [
        lead,
        *top,
        html.Div(detail, id=Analyse.DETAILS),
    ]


def _flag(run: Run, flag: Flag) -> Component:
    can_leave_out = flag.code == "uneven-sleep" and run.plan is not None
    button = ui.button("Leave this stretch out", Action.EXCLUDE_WEAK, size="xs") if can_leave_out else None
    return html.Div(
        [html.Strong(flag.title), html.P(flag.message), button], className="flag", **{"data-flag": flag.code}
    )


def _over_time(result: Result) -> Component:
    if result.course is None:
        return None
    return ui.section(
        "Over time",
        ui.graph(course_chart(result.course), "Rate and rhythm over time"),
        ui.small(
            "The rhythm is the height of the 10-15 Hz peak over the background at the frontal and central "
            "channels, whatever the detector found. In so short a time noise alone reaches 2 to 3 dB."
        ),
        aside=ui.method_link("flags"),
    )


def _detail(run: Run, viewpoint: Viewpoint) -> list[Component]:
    result = run.result
    channels = ui.section(
        "By channel", ui.table(rows.channel_rows(result), "By channel"), ui.small(rows.channel_note(result))
    )
    findings = ui.section(
        "Quality findings and edits",
        ui.findings_list(result.findings),
        ui.bullets(edit.describe() for edit in result.edits),
        ui.small(f"{result.recording.format}, SHA-256 {result.recording.sha256}"),
    )
    return [
        _over_time(result),
        scalp_section(result),
        review_section(run, viewpoint),
        channels if result.channels else None,
        findings,
    ]


@callback(
    Output(Analyse.DETAILS, "children"),
    Input(Analyse.SOON, "n_intervals"),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def draw_detail(ticks: int | None, shown: dict[str, Any]) -> Any:
    return _detail(shown_run(shown), Viewpoint()) if ticks else no_update


def _trajectory(run: Run, others: Sequence[Result]) -> list[Component]:
    results = sorted([run.result, *others], key=lambda result: result.age_years or 0)
    adder = ui.uploader("results", "Add this child's other results", into=run.study.id)
    if not others:
        return [adder]
    table = [["Age", "Label", *(measure.axis_title for measure in MEASURES.values()), "Flags"]]
    table += [
        [
            format_age(own.age_years or 0),
            own.label or "–",
            *map(ranked_value, own.measures.values()),
            rows.flag_titles(own),
        ]
        for own in results
    ]
    checksums = [own.recording.sha256 for own in results if own.recording.sha256]
    doubts = {
        "These results have different labels. Check that they are of one child.": len(
            {own.label for own in results}
        )
        > 1,
        "Two of these results come from the same file.": len(set(checksums)) < len(checksums),
    }
    return [
        html.H3("Trajectory"),
        *(ui.notice(doubt, "warning") for doubt, applies in doubts.items() if applies),
        ui.table(table, "Trajectory"),
        ui.small(
            "A result does not say whose it is: that these are of one child rests on your word. A "
            "value is drawn only if it was placed on the reference shown."
        ),
        ui.row(adder, ui.button("Remove the other results", Action.CLEAR_OTHERS)),
    ]


def _child_sections(run: Run) -> list[Component]:
    result, others = run.result, run.others
    sources = {
        (band.reference, band.evidence): band.provenance
        for own in reversed(result.bands.values())
        for band in own
    }
    usual = [
        html.H2(sleep_study.USUAL_TITLE, className="between") if result.second else None,
        ui.row(
            *(card(result, placement) for placement in result.measures.values()),
            kind="three cards",
        ),
        ui.section(
            "Growth charts",
            ui.segments(Analyse.AGES, "Ages", "all", {"all": "All", "infancy": "First two years"})
            if (result.age_years or 0) <= 2
            else None,
            html.Div(
                [growth([result, *others], name) for name in MEASURES], id=Analyse.GROWTH, className="three"
            ),
            ui.small(wording.BANDS_KEY),
            *(ui.source_line(name, evidence, provenance) for (name, evidence), provenance in sources.items()),
            *_trajectory(run, others),
        ),
    ]
    study = sleep_study_section(result, others)
    return [*usual, study] if result.leading is result else [study, *usual]


@callback(
    Output(Analyse.GROWTH, "children"),
    Input(Analyse.AGES, "value"),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def zoom(ages: str, shown: dict[str, Any]) -> list[Component]:
    run = shown_run(shown)
    return [growth([run.result, *run.others], name, 2 if ages == "infancy" else None) for name in MEASURES]
