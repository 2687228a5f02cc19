"""A child's result over the scalp: maps, z maps, and left against right."""

from typing import Any

from dash import Input, Output, State, callback, html

from normative.base.electrodes import POSITIONS
from normative.base.measures import BY_ELECTRODE, MEASURES
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.ids import Analyse, head_map
from normative.dashboard.services import shown_run
from normative.figures.scalp import Head, scalp_chart
from normative.protocols.registry import protocol_of
from normative.references import wording
from normative.references.names import basis
from normative.report.sides import side_note, side_rows
from normative.results.result import Result


def scalp_section(result: Result) -> Component:
    if not protocol_of(result).montage.ten_twenty or not POSITIONS.keys() & result.channels:
        return None
    chooser = ui.segments(
        Analyse.SCALP_MEASURE, "Measure", "rate", {name: MEASURES[name].title for name in BY_ELECTRODE}
    )
    maps = html.Div(_maps(result, "rate"), id=Analyse.SCALP, className="two")
    return ui.section("Scalp", chooser, maps, *_sides(result), aside=ui.method_link("topography"))


def _maps(result: Result, name: str) -> list[Component]:
    measure = MEASURES[name]
    placed = {electrode: own for electrode, own in result.channels.items() if electrode in POSITIONS}
    values = {
        electrode: value for electrode, own in placed.items() if (value := getattr(own, name)) is not None
    }
    scores = {electrode: own.standing[name].z for electrode, own in placed.items() if name in own.standing}
    if not values:
        return [ui.notice(f"No electrode has a {measure.title.lower()}.")]
    title = wording.SIMULATED if result.simulated else ""
    own_map = ui.graph(
        scalp_chart([Head(caption=title, values=values)], measure.axis_title, measure.unit),
        f"{measure.title} map",
        id=head_map("values"),
    )
    first = html.Div([own_map, ui.small("Click an electrode to see its spindles.")])
    behind = result.channel_reference
    if not scores or behind is None:
        return [
            first,
            html.Div(
                [
                    html.H3("No z map"),
                    ui.small((behind and behind.reason) or "The reference lacks this measure by electrode."),
                ]
            ),
        ]
    z_map = ui.graph(
        scalp_chart(
            [Head(caption=title, values=scores)], f"{measure.title} for age (z)", "z", diverging=True
        ),
        f"{measure.title} z map",
        id=head_map("scores"),
    )
    return [
        first,
        html.Div(
            [
                z_map,
                ui.small(
                    ui.grade(behind.evidence),
                    f" At each electrode, against {basis(behind.reference, behind.evidence, behind.n)}.",
                ),
            ]
        ),
    ]


def _sides(result: Result) -> list[Component]:
    if not result.asymmetry:
        return []
    return [
        html.H3("Left against right"),
        ui.table(side_rows(result), "Left against right"),
        ui.small(side_note(result)),
    ]


@callback(
    Output(Analyse.SCALP, "children"),
    Input(Analyse.SCALP_MEASURE, "value"),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def change_map(measure: str, shown: dict[str, Any]) -> list[Component]:
    return _maps(shown_run(shown).result, measure)
