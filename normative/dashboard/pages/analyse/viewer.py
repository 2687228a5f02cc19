"""The EEG viewer on the result. Only the visible page of signal travels to the browser."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
    set_props,
)

from normative.analysis.excerpts import read_window
from normative.base import spans
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.ids import Action, Analyse, Review, Shell, action, field, head_map
from normative.dashboard.runs import Run
from normative.dashboard.services import shown_run
from normative.figures import theme
from normative.figures.viewer import strip_chart, viewer_chart, viewer_height
from normative.protocols.registry import protocol_of

_PAGES_S = (10, 15, 20, 30)
_GAINS_UV = (30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000)
_COLUMNS = {
    "channel": "Channel",
    "start_s": "Start (s)",
    "end_s": "End (s)",
    "duration_s": "Duration (s)",
    "frequency_hz": "Frequency (Hz)",
    "kind": "Kind",
    "state": "State",
}
_ROWS_AT_ONCE = 200


@dataclass(frozen=True)
class Viewpoint:
    """Where the viewer stands, kept when an edit redraws the result."""

    position_s: float | None = None
    channel: str = ""
    seconds: str = "15"
    gain: str = ""
    detector: str = ""

    @classmethod
    def of(cls, position_s: float | None, fields: Mapping[str, str]) -> "Viewpoint | None":
        """None unless the viewer is on the page."""
        if position_s is None:
            return None
        return cls(
            position_s,
            fields["view_channel"],
            fields["view_seconds"],
            fields["view_gain"],
            fields.get("view_detector", ""),
        )


def review_section(run: Run, viewpoint: Viewpoint) -> Component:
    if run.plan is None:
        return ui.section(
            "Review",
            ui.small("A saved result holds no signal. Upload the recording again to see its spindles."),
        )
    detectors = [own.method.detector for own in (run.result, run.result.second) if own]
    detector = viewpoint.detector if viewpoint.detector in detectors else run.result.leading.method.detector
    return ui.section(
        "Review the spindles",
        html.Div(
            ui.segments(field("view_detector"), "Detector", detector, ui.same(detectors)),
            hidden=len(detectors) < 2,
        ),
        html.Div(_review(run, detector, viewpoint), id=Review.BODY),
        id=Review.SECTION,
    )


def _review(whole: Run, detector: str, viewpoint: Viewpoint) -> list[Component]:
    run = whole.of_detector(detector)
    result, plan, edits = run.result, run.plan, whole.result.edits
    if plan is None:
        return []
    protocol = protocol_of(result)
    names = protocol.in_reading_order([own.lead.name for own in plan.channels])
    channel = next(name for name in (viewpoint.channel, "C3", *names) if name in names)
    gain = viewpoint.gain or str(protocol.viewer_gain_uv)
    grid = dag.AgGrid(
        id=Review.TABLE,
        columnDefs=[
            {"field": name, "headerName": title, "flex": 1}
            for name, title in _COLUMNS.items()
            if name in result.spindles
        ],
        rowModelType="infinite",
        dashGridOptions={
            "rowSelection": {"mode": "singleRow", "checkboxes": False, "enableClickSelection": True},
            "rowHeight": 30,
            "headerHeight": 34,
            "cacheBlockSize": _ROWS_AT_ONCE,
        },
        style={"height": 260},
    )
    return [
        dcc.Store(
            Review.POSITION, data=plan.pieces[0][0] if viewpoint.position_s is None else viewpoint.position_s
        ),
        dcc.Store(Review.LENGTH, data=result.recording.length_s),
        ui.row(
            dmc.Button("← Earlier", id=Review.PREVIOUS, variant="default"),
            dmc.Button("Later →", id=Review.NEXT, variant="default"),
            ui.text_input(Review.GO_TO, "Go to", "", placeholder="2:30", w=90, debounce=True),
            ui.select(field("view_channel"), "Channel", channel, ui.same(names), w=120),
            ui.select(
                field("view_seconds"), "Page", viewpoint.seconds, {str(s): f"{s} s" for s in _PAGES_S}, w=100
            ),
            ui.select(
                field("view_gain"), "Gain", gain, {str(uv): f"{uv} µV a row" for uv in _GAINS_UV}, w=160
            ),
            ui.small("The arrow keys turn the page."),
        ),
        ui.graph(theme.blank(84), "Overview strip", id=Review.STRIP, download=False),
        ui.graph(theme.blank(viewer_height(len(names))), "EEG", id=Review.SIGNALS, download=False),
        html.H3("Mark artifact"),
        ui.row(
            ui.text_input(
                field("stretch"), "Stretch, in seconds", "", placeholder="drag on the EEG, or 120-135", w=230
            ),
            ui.button("Exclude on all channels", Action.EXCLUDE_STRETCH),
            ui.button("Exclude on this channel", Action.EXCLUDE_STRETCH_OF_CHANNEL),
            ui.button("Restore the stretch", Action.RESTORE_STRETCH),
        ),
        ui.row(
            ui.button("Exclude this whole channel", Action.EXCLUDE_CHANNEL),
            ui.button("Restore this channel", Action.RESTORE_CHANNEL),
            ui.button("Undo the last edit", Action.UNDO, disabled=not edits),
        ),
        html.Ol([html.Li(edit.describe()) for edit in edits], className="edits"),
        html.H3(
            f"{len(run.spindles)} spindles: choose one to see it"
            if len(run.spindles)
            else "No spindle was found"
        ),
        html.Div(grid, hidden=not len(run.spindles), key=detector),  # the key drops the other detector's rows
    ]


@callback(
    Output(Review.BODY, "children"),
    Input(field("view_detector"), "value"),
    State(Review.POSITION, "data"),
    State(field("view_channel"), "value"),
    State(field("view_seconds"), "value"),
    State(field("view_gain"), "value"),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def switch(
    detector: str, position_s: float, channel: str, seconds: str, gain: str, shown: dict[str, Any]
) -> list[Component]:
    return _review(shown_run(shown), detector, Viewpoint(position_s, channel, seconds, gain))


clientside_callback(
    ClientsideFunction("norms", "turnPage"),
    Output(Review.POSITION, "data"),
    Input(Review.PREVIOUS, "n_clicks"),
    Input(Review.NEXT, "n_clicks"),
    State(Review.POSITION, "data"),
    State(field("view_seconds"), "value"),
    State(Review.LENGTH, "data"),
    prevent_initial_call=True,
)


@callback(
    Output(Review.SIGNALS, "figure"),
    Output(Review.STRIP, "figure"),
    Input(Review.POSITION, "data"),
    Input(field("view_channel"), "value"),
    Input(field("view_seconds"), "value"),
    Input(field("view_gain"), "value"),
    State(field("view_detector"), "value"),
    State(Analyse.DRAWN, "data"),
)
def draw(
    position_s: float, channel: str, seconds: str, gain: str, detector: str, shown: dict[str, Any]
) -> tuple[Any, Any]:
    whole = shown_run(shown)
    run = whole.of_detector(detector)
    if run.plan is None or int(seconds) not in _PAGES_S:
        return no_update, no_update
    set_props(action(Action.EXCLUDE_STRETCH_OF_CHANNEL), {"children": f"Exclude on {channel}"})
    set_props(action(Action.EXCLUDE_CHANNEL), {"children": f"Exclude all of {channel}"})
    set_props(action(Action.RESTORE_CHANNEL), {"children": f"Restore {channel}"})
    if ctx.triggered_id == Review.POSITION and len(ctx.triggered) == 1:
        set_props(field("stretch"), {"value": ""})  # it would be off the page
    length_s, protocol = run.result.recording.length_s, protocol_of(run.result)
    start_s = max(0.0, min(position_s, length_s - int(seconds)))
    page = (start_s, start_s + int(seconds))
    window = read_window(whole.recording, run.plan, protocol.sfreq, page)
    signals = viewer_chart(
        window,
        page,
        run.plan,
        run.spindles,
        chosen=channel,
        spacing_uv=float(gain),
        evidence=run.evidence(channel, page),
        names=protocol.in_reading_order(window.names),
    )
    return signals, strip_chart(length_s, page, run.plan, run.spindles)


def _show(time_s: float, seconds: str, channel: str | None = None) -> None:
    set_props(Review.POSITION, {"data": max(0, round(time_s - int(seconds) / 3))})
    if channel:
        set_props(field("view_channel"), {"value": channel})
        set_props(Shell.SCROLL, {"data": {"id": Review.SECTION, "at": time_s}})


@callback(
    Input(Review.STRIP, "clickData"),
    Input(Review.TABLE, "selectedRows"),
    Input(Review.GO_TO, "value"),
    State(field("view_seconds"), "value"),
    prevent_initial_call=True,
)
def jump(
    clicked: dict[str, Any] | None, selected: list[dict[str, Any]] | None, typed: str, seconds: str
) -> None:
    if ctx.triggered_id == Review.STRIP and clicked:
        _show(clicked["points"][0]["x"], seconds)
    elif ctx.triggered_id == Review.TABLE and selected:
        _show(selected[0]["start_s"], seconds, selected[0]["channel"])
    elif ctx.triggered_id == Review.GO_TO and typed.strip():
        set_props(Review.POSITION, {"data": spans.parse_time(typed)})


@callback(
    Input(head_map(ALL), "clickData"),
    State(Review.POSITION, "data", allow_optional=True),
    State(field("view_seconds"), "value", allow_optional=True),
    State(field("view_detector"), "value", allow_optional=True),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def jump_to_electrode(
    _clicks: list[Any],
    position_s: float | None,
    seconds: str | None,
    detector: str | None,
    shown: dict[str, Any],
) -> None:
    """To its first spindle from the current page on."""
    clicked = ctx.triggered[0]["value"] if ctx.triggered else None
    electrode = clicked and clicked["points"][0].get("customdata")
    if electrode and position_s is not None and seconds:
        run = shown_run(shown).of_detector(detector or "")
        if run.plan and all(own.lead.name != electrode for own in run.plan.channels):
            set_props(
                Shell.SCROLL, {"data": {"id": Review.SECTION, "at": position_s}}
            )  # to the choice of detector
            return
        spindles = run.spindles
        starts_s = spindles.loc[spindles["channel"] == electrode, "start_s"].tolist()
        _show(
            next((time for time in starts_s if time >= position_s), starts_s[0] if starts_s else position_s),
            seconds,
            electrode,
        )


@callback(Output(field("stretch"), "value"), Input(Review.SIGNALS, "selectedData"), prevent_initial_call=True)
def take_stretch(selected: dict[str, Any] | None) -> Any:
    stretch = ui.dragged_span(selected)
    return spans.format_spans([stretch]) if stretch else no_update


@callback(
    Output(Review.TABLE, "getRowsResponse"),
    Input(Review.TABLE, "getRowsRequest"),
    State(field("view_detector"), "value"),
    State(Analyse.DRAWN, "data"),
)
def table_rows(asked: dict[str, Any] | None, detector: str, shown: dict[str, Any]) -> Any:
    if not asked:
        return no_update
    spindles = shown_run(shown).of_detector(detector).spindles
    for order in reversed(asked.get("sortModel", [])):
        spindles = spindles.sort_values(order["colId"], ascending=order["sort"] == "asc", kind="stable")
    page = spindles.iloc[asked["startRow"] :].head(_ROWS_AT_ONCE)
    return {"rowData": page.round(2).to_dict("records"), "rowCount": len(spindles)}
