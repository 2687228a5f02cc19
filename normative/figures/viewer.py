"""A page of EEG as a neurophysiologist reads it, and the strip that finds the page."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from normative.analysis.excerpts import Window
from normative.base import spans
from normative.base.arrays import Array
from normative.base.spans import Span, Spans
from normative.figures import theme
from normative.figures.theme import Figure, Trace
from normative.figures.timeline import clock_axis, selectable
from normative.signals.plan import Plan

_STRIP_COLUMNS = 240


@dataclass(frozen=True)
class Evidence:
    """The detector's trace for the chosen channel, within the page."""

    name: str
    threshold: float
    time_s: Array
    values: Array


def _packed(numbers: Array) -> dict[str, str]:
    return {"dtype": "f4", "bdata": base64.b64encode(numbers.astype("<f4").tobytes()).decode()}


def _shading(rows: list[tuple[Span, int]], colour: str, name: str) -> Trace:
    x = [edge for (start, end), _ in rows for edge in (start, end, end, start, start, None)]
    y = [
        edge
        for _, level in rows
        for edge in (level - 0.46, level - 0.46, level + 0.46, level + 0.46, level - 0.46, None)
    ]
    return theme.line(
        x or [None], y or [None], colour, width=0, fill="toself", fillcolor=colour, **theme.named(name)
    )


def viewer_height(channels: int) -> int:
    return 190 + max(26 * channels, min(80 * channels, 400))


def viewer_chart(
    window: Window,
    page: Span,
    plan: Plan,
    spindles: pd.DataFrame,
    *,
    chosen: str,
    spacing_uv: float,
    evidence: Evidence | None,
    names: list[str],
) -> Figure:
    """`names` are in reading order. Rows count downwards from the top, so that a negative voltage points up."""
    level = {name: row for row, name in enumerate(names)}
    seen = spindles[(spindles["end_s"] > page[0]) & (spindles["start_s"] < page[1])]
    unused = [
        (gap, level[own.lead.name])
        for own in plan.channels
        for gap in spans.subtract([page], _near(own.clean, page))
    ]
    traces = [
        _shading(unused, theme.tint(theme.GREY, 0.28), "Artifact, or not analysed"),
        _shading(
            [((s.start_s, s.end_s), level[s.channel]) for s in seen.itertuples()],
            theme.tint(theme.ACCENT, 0.22),
            "Spindle",
        ),
        selectable(*page, 0),
    ]
    step_s = float(window.time_s[1] - window.time_s[0])
    for name, signal_uv in zip(window.names, window.signals_uv, strict=True):
        y = _packed(level[name] + np.clip(signal_uv / spacing_uv, -2, 2))
        trace = theme.line(
            None,
            y,
            theme.ACCENT if name == chosen else theme.INK,
            width=1.1 if name == chosen else 0.7,
            name=theme.plain(name),
        )
        traces.append(
            {key: value for key, value in trace.items() if key != "x"} | {"x0": page[0], "dx": step_s}
        )
    lower: dict[str, Any] = {}
    if evidence:
        traces.append(
            theme.line(
                theme.values(evidence.time_s),
                theme.values(evidence.values),
                theme.ACCENT,
                width=1.3,
                yaxis="y2",
                **theme.named(f"{evidence.name} at {theme.plain(chosen)}"),
            )
        )
        traces.append(
            theme.line(
                list(page),
                [evidence.threshold] * 2,
                theme.SUBJECT,
                width=1,
                dash="dot",
                yaxis="y2",
                **theme.named("Threshold"),
            )
        )
        lower = {"nticks": 3, "rangemode": "tozero"}
    height = viewer_height(len(names))
    share = 70 / (height - 110)
    joins = [edge for piece in _near(plan.pieces, page) for edge in piece if page[0] < edge < page[1]]
    bar = {
        "type": "line",
        "xref": "paper",
        "x0": 1.006,
        "x1": 1.006,
        "y0": len(names) - 1.5,
        "y1": len(names) - 0.5,
        "line": {"width": 2, "color": theme.INK},
    }
    return theme.figure(
        traces,
        height=height,
        margin={"l": 52, "r": 62, "t": 26, "b": 44},
        dragmode="select",
        selectdirection="h",
        hovermode=False,
        shapes=[
            bar,
            *(
                {
                    "type": "line",
                    "x0": t,
                    "x1": t,
                    "yref": "paper",
                    "y0": 0,
                    "y1": 1,
                    "line": {"width": 1, "dash": "dash", "color": theme.MUTED},
                }
                for t in joins
            ),
        ],
        annotations=[
            theme.note(f"{spacing_uv:g} µV<br>− up", 1.01, len(names) - 1, xref="paper", xanchor="left")
        ],
        xaxis=clock_axis(*page, most_ticks=20) | {"anchor": "y2" if evidence else "y", "fixedrange": False},
        yaxis=theme.axis(
            domain=[share + 0.02, 1],
            range=[len(names) - 0.3, -0.7],
            tickvals=list(level.values()),
            ticktext=list(map(theme.plain, names)),
            showgrid=False,
        ),
        yaxis2=theme.axis(domain=[0, share], **lower),
    )


def _near(own: Spans, page: Span) -> Spans:
    return [span for span in own if span[1] > page[0] and span[0] < page[1]]


def strip_chart(length_s: float, page: Span, plan: Plan, spindles: pd.DataFrame) -> Figure:
    """Spindles over the whole recording. A click on a column goes there."""
    counts, edges_s = np.histogram(spindles["start_s"].to_numpy(float), _STRIP_COLUMNS, (0, length_s))
    middles_s, width_s = theme.values((edges_s[:-1] + edges_s[1:]) / 2, 2), length_s / _STRIP_COLUMNS
    bars = {
        "type": "bar",
        "x": middles_s,
        "y": counts.tolist(),
        "width": width_s,
        "marker": {"color": theme.ACCENT},
        "hoverinfo": "none",
        "showlegend": False,
    }
    outside = [gap for gap in spans.subtract([(0, length_s)], plan.pieces) if gap[1] - gap[0] > width_s / 2]
    shapes = [theme.box(gap, (0, 1), theme.tint(theme.GREY, 0.28), yref="paper") for gap in outside]
    shapes.append(
        theme.box(
            page,
            (0, 1),
            theme.tint(theme.SUBJECT, 0.15),
            yref="paper",
            layer="above",
            line={"width": 1.5, "color": theme.SUBJECT},
        )
    )
    return theme.figure(
        [bars],
        height=84,
        margin={"l": 52, "r": 62, "t": 4, "b": 24},
        hovermode="x",
        shapes=shapes,
        xaxis=clock_axis(0, length_s, ""),
        yaxis=theme.axis("Spindles", showticklabels=False, showgrid=False),
    )
