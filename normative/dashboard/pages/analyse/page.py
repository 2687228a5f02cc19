"""The Analyse page as a function of its state, in parts that are sent again only when they change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import msgspec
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
)

from normative.base.errors import InputError
from normative.dashboard import components as ui
from normative.dashboard import ids
from normative.dashboard.components import Component
from normative.dashboard.ids import Analyse, Part
from normative.dashboard.marks import has_own_scoring
from normative.dashboard.pages.analyse import state as states
from normative.dashboard.pages.analyse.check import check_panel
from normative.dashboard.pages.analyse.result import result_view
from normative.dashboard.pages.analyse.score import score_view
from normative.dashboard.pages.analyse.setup import setup_view
from normative.dashboard.pages.analyse.start import start_view
from normative.dashboard.pages.analyse.state import Drawn, state_of
from normative.dashboard.pages.analyse.status import progress_bar, status_bar
from normative.dashboard.services import own_study, reference_for

_DELETED = "Deleted: the upload and everything made from it."


@dataclass(frozen=True)
class _Drawing:
    key: tuple[object, ...]
    """What the part depends on. Drawing it again for nothing would wipe what is being typed in it."""
    draw: Callable[[], Component]
    within: Part | None = None


def _body(state: states.State) -> list[Component]:
    delete = ui.delete_button()
    if state.stage == "result" and state.run:
        return result_view(state.run, state.query)
    if state.stage == "settings":
        return setup_view(state)
    if state.stage == "score":
        return score_view(state)
    if state.stage == "example":
        return [
            ui.heading("Making an example", "A simulated sleep EEG is being generated and analysed."),
            delete,
        ]
    if state.stage == "reference":
        name = reference_for(state.study.id).name
        return [ui.heading(name, "A reference of yours. Choose it on any page."), delete]
    return [
        ui.heading("Upload not finished", "It was interrupted, or is still running in another tab."),
        delete,
    ]


def _parts(state: states.State) -> dict[Part, _Drawing]:
    study, status = state.study, state.status
    shown = (
        (state.run.folder.name, len(study.other_results)) if state.stage == "result" and state.run else None
    )
    species = study.form.species if state.stage == "settings" else None
    scored = (study.checked_ns, state.working) if state.stage == "score" else None
    ended = (status.kind, status.state, status.message) if status and not status.active else None
    check_failure = ended if status and status.kind == "check" and status.state == "failed" else None
    return {
        Part.BODY: _Drawing((state.stage, shown, species, scored), lambda: _body(state)),
        Part.CHECK: _Drawing(
            (study.checked_ns or state.working, check_failure, has_own_scoring(study)),
            lambda: check_panel(state),
            Part.BODY,
        ),
        Part.STATUS: _Drawing((state.working, ended), lambda: status_bar(status)),
        Part.PROGRESS: _Drawing((status,), lambda: progress_bar(status), Part.STATUS),
    }


def _page(query: Mapping[str, str]) -> tuple[dict[Part, _Drawing], Drawn]:
    """The parts of the page at this address, and what a tab shows once it has them."""
    try:
        state = state_of(own_study(query["study"]), query) if "study" in query else None
        notice = ui.notice(_DELETED) if "deleted" in query else None
    except InputError as error:
        state, notice = None, ui.notice(str(error), "error")
    if state is None:
        parts = {
            Part.BODY: _Drawing(("start",), lambda: start_view(query.get("species"), notice)),
            Part.STATUS: _Drawing((), lambda: None),
        }
        return parts, Drawn(dict(query), "start", keys=_keys(parts))
    parts = _parts(state)
    run = state.run.folder.name if state.run else None
    return parts, Drawn(dict(query), state.stage, run, _keys(parts), state.working)


def _keys(parts: Mapping[Part, _Drawing]) -> dict[str, str]:
    return {str(name): repr(part.key) for name, part in parts.items()}


def layout(query: Mapping[str, str]) -> Component:
    parts, drawn = _page(query)
    return html.Div(
        [
            dcc.Store(Analyse.DRAWN, data=msgspec.to_builtins(drawn)),
            dcc.Store(Analyse.LOOK),
            html.Div(parts[Part.BODY].draw(), id=ids.part(Part.BODY)),
            html.Div(parts[Part.STATUS].draw(), id=ids.part(Part.STATUS), className="status"),
        ],
        id=Analyse.PAGE,
    )


@callback(
    Output(ids.part(ALL), "children"),
    Output(Analyse.DRAWN, "data"),
    Input(Analyse.LOOK, "data"),
    State(Analyse.DRAWN, "data"),
    prevent_initial_call=True,
)
def redraw(_at: float, stored: dict[str, Any]) -> tuple[Any, Any]:
    """The parts and the record of them arrive together, so an answer that is lost or late does no harm."""
    before = msgspec.convert(stored, Drawn)
    parts, now = _page(before.query)
    changed = {name for name in parts if now.keys[name] != before.keys.get(name)}
    on_page = [Part(output["id"]["part"]) for output in ctx.outputs_list[0]]
    children = [
        parts[name].draw() if name in changed and parts[name].within not in changed else no_update
        for name in on_page
    ]
    asked = before.asked + 1 if now.working else 0
    return children, msgspec.to_builtins(msgspec.structs.replace(now, asked=asked))


clientside_callback(
    ClientsideFunction("norms", "followWork"), Output(Analyse.PAGE, "className"), Input(Analyse.DRAWN, "data")
)
