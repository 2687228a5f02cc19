"""Methods: docs/methods.md, with an anchor for each section."""

import re

from dash import dcc, html

from normative.base.storage import METHODS_TEXT
from normative.base.tables import fold
from normative.dashboard import components as ui
from normative.dashboard.components import Component


def layout() -> Component:
    _, *parts = re.split(r"^## (.+)$", METHODS_TEXT.read_text(encoding="utf-8"), flags=re.M)
    sections = [
        html.Section([html.H2(title), dcc.Markdown(text)], id=fold(title).replace(" ", "-"))
        for title, text in zip(parts[::2], parts[1::2], strict=True)
    ]
    return html.Div(
        [
            ui.heading("Methods", "Where does this number come from?"),
            html.Article(sections, className="panel prose"),
        ]
    )
