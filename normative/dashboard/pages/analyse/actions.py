"""What the buttons of the Analyse page do."""

import time
from collections.abc import Callable, Mapping
from typing import Any, Literal

from dash import ALL, Input, State, callback, ctx, set_props
from flask import g
from msgspec.structs import replace

from normative.analysis.overview import ChannelRow
from normative.base import spans
from normative.base.ages import format_age
from normative.base.errors import InputError
from normative.base.settings import Edit, Settings
from normative.dashboard import components as ui
from normative.dashboard.form import Form
from normative.dashboard.ids import Action, Analyse, Shell, action, field
from normative.dashboard.pages.analyse.check import ALL_CHANNELS, NOT_EEG
from normative.dashboard.pages.analyse.form_events import start_check
from normative.dashboard.pages.analyse.page import fields_of, follow, show
from normative.dashboard.runs import require_run
from normative.dashboard.services import own_study, services, start_job
from normative.dashboard.store import Study
from normative.protocols.examples import check_example

Fields = Mapping[str, str]


def _run(study: Study, fields: Fields) -> None:
    form, overview = study.form.with_fields(fields), study.overview
    if form.spans.strip() and not form.sleep:
        form = replace(form, sleep="spans")
    try:
        if form.spans.strip() and form.sleep != "spans":
            raise InputError(
                'Sleep spans are filled in, but another choice is ticked. Tick "These spans", or clear them.'
            )
        if form.sleep == "spans" and not form.spans.strip():
            raise InputError("Type the sleep spans, or drag across the timeline.")
        form.request()
        if not form.sleep or (form.sleep == "scoring" and overview and not overview.hypnogram):
            raise InputError(
                "Say which part is sleep. The detector would count waking alpha as spindles, so sleep is never assumed."
                if not form.sleep
                else "No usable scoring was found. Add a hypnogram, or say in another way which part is sleep."
            )
        start_job(study, "analyse", form)
    except InputError as error:
        set_props(Analyse.FORM_PROBLEM, {"children": ui.notice(str(error), "error")})
        set_props(Shell.SCROLL, {"data": {"id": Analyse.FORM_PROBLEM, "block": "center", "at": time.time()}})
    else:
        set_props(Analyse.FORM_PROBLEM, {"children": None})


def _set_up(study: Study, _fields: Fields) -> None:
    if study.overview is None or study.load("checked", Settings) != study.form.settings():
        start_check(study, study.form)
    show(study.id, set_up=True)


def _use_age(study: Study, _fields: Fields) -> None:
    if study.overview and study.overview.suggested_age_years is not None:
        set_props(field("age"), {"value": format_age(study.overview.suggested_age_years)})


def _chosen_channels(study: Study, fields: Fields) -> list[ChannelRow]:
    channels = study.overview.channels if study.overview else []
    return channels if fields["channel"] == ALL_CHANNELS else [channels[int(fields["channel"])]]


def _correct(study: Study, fields: Fields) -> None:
    form, labels = (
        study.form.with_fields(fields),
        [channel.label for channel in _chosen_channels(study, fields)],
    )
    electrode, unit = fields["electrode"], fields["channel_unit"]
    if not (electrode or unit) or (electrode and len(labels) > 1):
        raise InputError("Choose one channel and its electrode, or any channels and their unit.")
    if electrode:  # edits name electrodes, and these may now be others
        edits = [
            edit
            for edit in form.edits
            if not edit.channel or edit.channel not in (electrode, _chosen_channels(study, fields)[0].name)
        ]
        form = replace(
            form,
            electrodes=form.electrodes | {labels[0]: None if electrode == NOT_EEG else electrode},
            edits=edits,
        )
    start_check(study, replace(form, units=form.units | (dict.fromkeys(labels, unit) if unit else {})))


def _edit_channel(kind: Literal["exclude", "restore"]) -> Callable[[Study, Fields], None]:
    def apply(study: Study, fields: Fields) -> None:
        form, names = (
            study.form.with_fields(fields),
            [channel.name for channel in _chosen_channels(study, fields) if channel.name],
        )
        if not names:
            raise InputError("That channel is not analysed. Give it an electrode first.")
        start_check(
            study, replace(form, edits=[*form.edits, *(Edit(action=kind, channel=name) for name in names)])
        )

    return apply


def _rerun(study: Study, change: Callable[[list[Edit]], list[Edit]]) -> None:
    """From the settings behind the result on the page, whatever was typed or tried since."""
    status = services().jobs.status(study)
    form = (
        study.form
        if status and status.active and status.kind == "analyse"
        else Study(require_run(study).folder).form
    )
    start_job(study, "analyse", replace(form, edits=change(form.edits)))


def _edit_result(
    kind: Literal["exclude", "restore"], *, channel: bool, stretch: bool
) -> Callable[[Study, Fields], None]:
    def apply(study: Study, fields: Fields) -> None:
        if stretch and not fields["stretch"].strip():
            raise InputError("Drag across the EEG, or type the stretch in seconds, such as 120-135.")
        marked = spans.parse_spans(fields["stretch"]) if stretch else [None]
        added = [
            Edit(action=kind, channel=fields["view_channel"] if channel else None, span=span)
            for span in marked
        ]
        _rerun(study, lambda edits: edits + added)

    return apply


def _exclude_weak(study: Study, _fields: Fields) -> None:
    course = require_run(study).result.course
    if course and course.weak:
        _rerun(study, lambda edits: [*edits, Edit(span=course.weak)])


def _clear_others(study: Study, _fields: Fields) -> None:
    for path in study.folder.glob("other-*.json"):
        path.unlink()
    show(study.id)


def _delete(study: Study, _fields: Fields) -> None:
    services().store.delete(study)
    show(None, message="Deleted: the upload and everything made from it.")


def _cancel(study: Study, _fields: Fields) -> None:
    services().jobs.cancel(study)


_ACTIONS: dict[str, Callable[[Study, Fields], None]] = {
    Action.RUN: _run,
    Action.CANCEL: _cancel,
    Action.DELETE: _delete,
    Action.SET_UP: _set_up,
    Action.SHOW_RESULT: lambda study, _: show(study.id),
    Action.CHECK: lambda study, fields: start_check(study, study.form.with_fields(fields)),
    Action.USE_AGE: _use_age,
    Action.CORRECT: _correct,
    Action.DROP: _edit_channel("exclude"),
    Action.RESTORE: _edit_channel("restore"),
    Action.RESET: lambda study, fields: start_check(
        study, replace(study.form.with_fields(fields), electrodes={}, units={}, edits=[])
    ),
    Action.EXCLUDE_STRETCH: _edit_result("exclude", channel=False, stretch=True),
    Action.EXCLUDE_STRETCH_OF_CHANNEL: _edit_result("exclude", channel=True, stretch=True),
    Action.RESTORE_STRETCH: _edit_result("restore", channel=False, stretch=True),
    Action.EXCLUDE_CHANNEL: _edit_result("exclude", channel=True, stretch=False),
    Action.RESTORE_CHANNEL: _edit_result("restore", channel=True, stretch=False),
    Action.EXCLUDE_WEAK: _exclude_weak,
    Action.UNDO: lambda study, _: _rerun(study, lambda edits: edits[:-1]),
    Action.CLEAR_OTHERS: _clear_others,
}


def _example(fields: Fields) -> Study:
    form = Form(species=fields["example_species"], age=fields["example_age"], sleep="all")
    age = form.request().age
    check_example(form.species, age.years if age else None)
    study = services().store.create(g.owner, "recording", {"simulated.edf": 0})
    study.save("manifest", replace(study.manifest, complete=True))
    start_job(study, "example", form)
    show(study.id)
    return study


@callback(
    Input(action(ALL), "n_clicks"),
    State(field(ALL), "value"),
    State(Analyse.STUDY, "data"),
    prevent_initial_call=True,
)
def act(_clicks: list[int | None], _values: list[Any], study_id: str | None) -> None:
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:  # buttons came or went
        return
    name, fields = ctx.triggered_id["action"], fields_of(ctx.states_list[0])
    set_props(Shell.ALERT, {"children": None})
    if name == Action.EXAMPLE:
        follow(_example(fields))
        return
    study = own_study(study_id)
    before = services().jobs.status(study)
    _ACTIONS[name](study, fields)
    if name == Action.DELETE:
        set_props(Analyse.STATUS, {"children": None})
    elif services().jobs.status(study) is not before:
        follow(study)
