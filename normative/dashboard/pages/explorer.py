"""What Lookup, Curves, Topography and Animals share: controls whose values are the address of the view."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import dcc, html

from normative.base.errors import InputError, require_choice
from normative.dashboard import components as ui
from normative.dashboard import ids
from normative.dashboard.components import Component
from normative.dashboard.ids import Explore

Query: TypeAlias = Mapping[str, str]
Numbers: TypeAlias = list[list[object]]
"""A view's CSV, header first."""


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    kind: Literal["text", "select", "segments", "checks"] = "text"
    default: str = ""
    options: Mapping[str, str] | Callable[[], Mapping[str, str]] | None = None
    """A function where they depend on the browser's own references."""
    hint: str = ""
    shown: Callable[[Query], bool] = lambda _: True

    def component(self, value: str) -> Component:
        identity = ids.control(self.name)
        options = (self.options() if callable(self.options) else self.options) or {}
        if self.kind == "text":
            return ui.text_input(identity, self.label, value, placeholder=self.hint, debounce=200)
        if self.kind == "checks":
            boxes = dmc.Group(
                [dmc.Checkbox(label=text, value=key) for key, text in options.items()], mt=8, mb=8
            )
            return dmc.CheckboxGroup(
                boxes,
                id=identity,
                label=self.label,
                value=[key for key in value.split(",") if key in options],
            )
        return (ui.select if self.kind == "select" else ui.segments)(identity, self.label, value, options)


@dataclass(frozen=True)
class Explorer:
    path: str
    title: str
    lead: str
    controls: Sequence[Control]
    content: Callable[[Query], list[Component]]
    numbers: Callable[[Query], Numbers]
    public: Callable[[Query], Query] = dict
    """The query as it may stand in an address."""
    takes_references: bool = True

    def complete(self, query: Query) -> dict[str, str]:
        """With defaults, and refused if a choice is not on offer."""
        complete = {control.name: query.get(control.name, control.default) for control in self.controls}
        for control in self.controls:
            if isinstance(control.options, Mapping):
                require_choice(control.label.lower(), complete[control.name], control.options)
        return complete

    def search(self, query: Query) -> str:
        public = self.public(query)
        changed = {
            c.name: public[c.name] for c in self.controls if public.get(c.name, c.default) != c.default
        }
        return f"?{urlencode(changed)}" if changed else ""

    def layout(self, query: Query) -> Component:
        """An address with a choice that is not on offer shows the default view, and says so."""
        try:
            complete, problem = self.complete(query), None
        except InputError as error:
            complete, problem = (
                self.complete({}),
                ui.notice(f"The address was not understood. {error}", "warning"),
            )
        boxes = [
            html.Div(
                c.component(complete[c.name]),
                id=ids.control_box(c.name),
                hidden=not c.shown(complete),
                className=f"control {c.kind}",
            )
            for c in self.controls
        ]
        adder = ui.uploader("reference", "Add your own reference") if self.takes_references else None
        return html.Div(
            [
                ui.row(ui.heading(self.title, self.lead), adder, kind="title-row"),
                problem,
                dcc.Store(Explore.PATH, data=self.path),
                dcc.Store(Explore.HIDDEN),
                html.Div(boxes, className="panel controls"),
                html.Div(id=Explore.CONTENT, className="content"),
            ]
        )

    def view(self, query: Query) -> list[Component]:
        try:
            content = self.content(self.complete(query))
        except InputError as error:
            return [ui.notice(str(error), "error")]
        if not any(isinstance(part, html.Section) for part in content):
            return content
        csv = ui.download("Download the numbers (CSV)", f"/api{self.path}.csv{self.search(query)}")
        return [
            *content,
            ui.row(csv, ui.small("The address of this page restores the view. The camera saves a chart.")),
        ]
