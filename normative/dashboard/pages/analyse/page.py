"""Which view of the Analyse page is shown, and the polling that moves it on."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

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
    set_props,
)

from normative.base.errors import InputError
from normative.dashboard import components as ui
from normative.dashboard.components import Component
from normative.dashboard.ids import Action, Analyse, Review, Shell, field
from normative.dashboard.jobs import Status
from normative.dashboard.pages.analyse.check import check_panel, check_stamp
from normative.dashboard.pages.analyse.result import result_view
from normative.dashboard.pages.analyse.setup import setup_view
from normative.dashboard.pages.analyse.start import start_view
from normative.dashboard.pages.analyse.status import progress_text, status_bar
from normative.dashboard.pages.analyse.viewer import Viewpoint
from normative.dashboard.runs import latest_run
from normative.dashboard.services import own_study, reference_for, services
from normative.dashboard.store import Study

_POLL_MS, _SLOWEST_POLL_MS = 100, 800


def fields_of(states: list[dict[str, Any]]) -> dict[str, str]:
    """The values of whichever fields are on the page."""
    return {state["id"]["field"]: str(state.get("value") or "") for state in states}


def _study_view(study: Study, view: Mapping[str, Any]) -> list[Component]:
    if not study.manifest.complete:
        return [
            ui.heading("Upload not finished", "It was interrupted, or is still running in another tab."),
            ui.button("Delete", Action.DELETE),
        ]
    if study.manifest.purpose == "reference":
        name = reference_for(study.id).name
        return [
            ui.heading(name, "A reference of yours. Choose it on any page."),
            ui.button("Delete", Action.DELETE),
        ]
    run, status = latest_run(study), services().jobs.status(study)
    if run is None and status and status.active and status.kind == "example":
        return [ui.heading("Making an example", "A simulated sleep EEG is being generated and analysed.")]
    if run is None or view.get("set_up"):
        return setup_view(study)
    return result_view(run, Viewpoint(*view["viewpoint"]) if "viewpoint" in view else None)


def layout(query: Mapping[str, str]) -> Component:
    study_id, status = query.get("study"), None
    with suppress(InputError):  # `draw_view` says so
        status = services().jobs.status(own_study(study_id))
    view = {
        "study": study_id,
        "species": query.get("species"),
        "set_up": bool(status and status.kind == "check"),
    }
    return html.Div(
        [
            dcc.Store(Analyse.STUDY, data=study_id),
            dcc.Store(Analyse.VIEW, data=view),
            dcc.Interval(Analyse.POLL, _POLL_MS, disabled=not (status and status.active)),
            dcc.Store(Analyse.FOLLOWED, data=int(bool(status and status.active))),
            dcc.Store(Analyse.ENDED, data=0),
            dcc.Store(Analyse.TICK, data=0),
            dcc.Store(Analyse.ANSWERED, data=0),
            html.Div(id=Analyse.BODY),
            html.Div(status_bar(status), id=Analyse.STATUS),
        ]
    )


@callback(Output(Analyse.BODY, "children"), Input(Analyse.VIEW, "data"))
def draw_view(view: dict[str, Any]) -> list[Component]:
    if view["study"] is None:
        return start_view(view.get("species"), ui.notice(view["message"]) if view.get("message") else None)
    try:
        return _study_view(own_study(view["study"]), view)
    except InputError as error:
        return start_view(None, ui.notice(str(error), "error"))


def show(study_id: str | None, **view: Any) -> None:
    """Draw a study's result, or with `set_up` its form. Without a study, the start and its `message`."""
    set_props(Analyse.STUDY, {"data": study_id})
    set_props(Analyse.VIEW, {"data": {"study": study_id, "at": time.time(), **view}})
    set_props(Shell.ADDRESS, {"data": f"/?study={study_id}" if study_id else "/"})


def follow(study: Study) -> None:
    """Show the study's job, and poll until its end is heard of, even if it has ended already."""
    set_props(Analyse.STATUS, {"children": status_bar(services().jobs.status(study))})
    set_props(Analyse.FOLLOWED, {"data": time.time()})
    set_props(Analyse.POLL, {"interval": _POLL_MS})


@callback(
    Input(Analyse.TICK, "data"),
    State(field(ALL), "value"),
    State(Review.POSITION, "data", allow_optional=True),
    State(Analyse.VIEW, "data"),
    State(Analyse.FOLLOWED, "data"),
    State(Analyse.PROGRESS, "value", allow_optional=True),
    State(Analyse.POLL, "interval"),
    State(Analyse.SHOWN_RUN, "data", allow_optional=True),
    prevent_initial_call=True,
)
def poll(
    tick: int,
    _values: list[Any],
    position_s: float | None,
    view: dict[str, Any],
    followed: float,
    percent: float | None,
    every_ms: float,
    shown: list[str] | None,
) -> None:
    set_props(Analyse.ANSWERED, {"data": tick})
    try:
        study = own_study(view["study"])
    except InputError:
        _stop(followed, None)
        show(view["study"], message=view.get("message"))
        return
    status, fields = services().jobs.status(study), fields_of(ctx.states_list[0])
    if status and status.active and percent is None:
        set_props(Analyse.STATUS, {"children": status_bar(status)})
    elif status and status.active:
        set_props(Analyse.POLL, {"interval": min(round(1.15 * every_ms), _SLOWEST_POLL_MS)})
        set_props(Analyse.PROGRESS, {"value": 100 * status.progress})
        set_props(Analyse.PROGRESS_TEXT, {"children": progress_text(status)})
    elif status and status.kind == "check" and view.get("set_up") and "sleep" not in fields:
        return  # the form is still on its way, perhaps with the check from before
    else:
        _stop(followed, status)
        if not shown or shown[1] != study.runs[-1].name:  # else the result came with the page
            _after_job(study, status, fields, position_s)


def _stop(followed: float, status: Status | None) -> None:
    set_props(Analyse.STATUS, {"children": status_bar(status)})
    set_props(Analyse.ENDED, {"data": followed})


def _after_job(
    study: Study, status: Status | None, fields: Mapping[str, str], position_s: float | None
) -> None:
    if status and status.kind != "check" and status.state == "done":
        if position_s is None:
            show(study.id)
            set_props(Shell.SCROLL, {"data": {"id": None, "at": time.time()}})
        else:
            show(
                study.id,
                viewpoint=[position_s, *(fields[f"view_{name}"] for name in ("channel", "seconds", "gain"))],
            )
    elif status and status.kind == "example":
        services().store.delete(study)
        show(None)
    elif "sleep" in fields:
        if fields["check_stamp"] != check_stamp(study):
            set_props(Analyse.CHECK, {"children": check_panel(study)})
        if not fields["sleep"] and study.overview and study.overview.hypnogram:
            set_props(field("sleep"), {"value": "scoring"})


# Dash drops an answer if its callback fires again first, so a slow server would never be heard.
clientside_callback(
    ClientsideFunction("norms", "tickWhenAnswered"),
    Output(Analyse.TICK, "data"),
    Input(Analyse.POLL, "n_intervals"),
    State(Analyse.TICK, "data"),
    State(Analyse.ANSWERED, "data"),
    prevent_initial_call=True,
)

# The end of an earlier job may be heard of after a new one began, and must not stop the polling for that.
clientside_callback(
    ClientsideFunction("norms", "areEqual"),
    Output(Analyse.POLL, "disabled"),
    Input(Analyse.FOLLOWED, "data"),
    Input(Analyse.ENDED, "data"),
    prevent_initial_call=True,
)
